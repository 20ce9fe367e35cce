# Shifts of up to 3/16 of the side.
extends: baseline.yaml
method.max_shift: 0.1875
paper.figures: [hku-is/iou=0.799]
