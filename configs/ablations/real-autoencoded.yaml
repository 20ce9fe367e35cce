# Its only real images are the autoencoded photos.
extends: baseline.yaml
method.real: [autoencoded]
paper.figures: [hku-is/iou=0.000]
