# Trained on ImageNet100.
extends: ../in100.yaml
eval.benchmarks: [hku-is]
paper.figures: [hku-is/iou=0.815]
