# The inpainter gets a thresholded hole, and passes no gradient.
extends: baseline.yaml
method.hard_hole: true
paper.figures: [hku-is/iou=0.314]
