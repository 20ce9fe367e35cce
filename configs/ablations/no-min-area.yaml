# No loss for masks that are too small.
extends: baseline.yaml
loss.min_area_weight: 0
paper.figures: [hku-is/iou=0.000]
