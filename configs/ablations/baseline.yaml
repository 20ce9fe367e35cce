# The main model, scored as every row of the paper's ablation table is.
extends: ../duts.yaml
eval.benchmarks: [hku-is]
paper.figures: [hku-is/iou=0.819]
