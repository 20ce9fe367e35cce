# No loss for grey masks.
extends: baseline.yaml
loss.binarity_weight: 0
paper.figures: [hku-is/iou=0.774]
