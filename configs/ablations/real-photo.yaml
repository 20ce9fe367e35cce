# Its real images are the photos themselves, not autoencoded, and the unshifted composites.
extends: baseline.yaml
method.real: [photo, unshifted]
paper.figures: [hku-is/iou=0.740]
