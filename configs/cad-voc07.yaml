# The paper's detector for VOC07.
extends: cad.yaml
data:
  train: voc07
train:
  steps: 10000
eval:
  benchmarks: [voc07]
paper.figures: [voc07/corloc=0.771]
