# The paper's detector for COCO20K, which also gives its table of AP on val2017.
extends: cad.yaml
data:
  train: coco20k
eval:
  benchmarks: [coco20k, coco-val2017]
paper.figures: [coco20k/corloc=0.691, coco-val2017]
