# The paper's class-agnostic detector, on the boxes that a MOVE model gives VOC12. Pass it as --teacher.
# --detector.boxes all is its "Multi", for which it reports a CorLoc of 0.815.
run.for_gpus: true
task: detector
data:
  train: voc12
cache:
  level: none
detector:
  body: resnet
  weights: https://dl.fbaipublicfiles.com/dino/dino_resnet50_pretrain/dino_resnet50_pretrain.pth
  boxes: biggest
  optimiser: sgd
  learning_rate: 0.02
  warmup_steps: 100
  decay_steps: [18000, 22000]
  weight_decay: 1e-4
train:
  batch: 16
  steps: 24000
predict:
  size: 800
  max_side: 1333
eval:
  benchmarks: [voc12]
  every: 2000
  early_limit: 200
paper.figures: [voc12/corloc=0.803]
