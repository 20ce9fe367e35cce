# The discriminator's only fakes are the composites.
extends: baseline.yaml
method.fake: [composed]
paper.figures: [hku-is/iou=0.789]
