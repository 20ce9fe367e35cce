# The object is pasted back where it was.
extends: baseline.yaml
method.max_shift: 0
method.fake: [composed]
method.real: [autoencoded]
paper.figures: [hku-is/iou=0.000]
