# The paper's SelfMask on MOVE: 12 epochs on the masks that a MOVE model gives DUTS-TR. Pass it as --teacher.
run.for_gpus: true
task: selfmask
data:
  train: duts-tr
views:
  size: 224
cache:
  level: none
encoder:
  kind: dino
  weights: https://dl.fbaipublicfiles.com/dino/dino_deitsmall8_300ep_pretrain/dino_deitsmall8_300ep_pretrain.pth
  size: 224
selfmask:
  tune_encoder: true
  augment: true
  queries: 20
  layers: 6
  heads: 6
  learning_rate: 6e-6
  weight_decay: 0.01
train:
  batch: 8
  epochs: 12
predict:
  size: 0
  max_side: 1024
  fit: blank
eval:
  benchmarks: [dut-omron, duts-te, ecssd]
  every: 2000
  early_limit: 200
paper.figures: [dut-omron/iou=0.666, duts-te/iou=0.728, ecssd/iou=0.835]
