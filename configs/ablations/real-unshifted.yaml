# Its only real images are the unshifted composites.
extends: baseline.yaml
method.real: [unshifted]
paper.figures: [hku-is/iou=0.031]
