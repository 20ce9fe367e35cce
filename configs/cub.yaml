# The paper's settings on CUB-200-2011's training split.
extends: duts.yaml
data.train: cub
eval.benchmarks: [cub]
paper.figures: [cub/iou=0.814]
