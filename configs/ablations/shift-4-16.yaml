# Shifts of up to 4/16 of the side.
extends: baseline.yaml
method.max_shift: 0.25
paper.figures: [hku-is/iou=0.704]
