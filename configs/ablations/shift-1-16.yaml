# Shifts of up to 1/16 of the side.
extends: baseline.yaml
method.max_shift: 0.0625
paper.figures: [hku-is/iou=0.751]
