# The mask losses see only the mask itself, not its pooled forms.
extends: baseline.yaml
loss.pooled: false
paper.figures: [hku-is/iou=0.811]
