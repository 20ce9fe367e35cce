# The paper's main model: 80 epochs on DUTS-TR, from 4 cached views of each photo (53 GB).
run.for_gpus: true
data:
  train: duts-tr
views:
  size: 224
  crop: random
cache:
  level: all
  views: 4
encoder:
  kind: dino
  weights: https://dl.fbaipublicfiles.com/dino/dino_deitsmall8_pretrain/dino_deitsmall8_pretrain.pth
  size: 224
inpainter:
  kind: mae
  weights: https://dl.fbaipublicfiles.com/mae/visualize/mae_visualize_vit_large_ganloss.pth
head:
  widths: [192, 128, 128, 128]
  upsamplings: 3
method:
  max_shift: 0.125
  fake: [composed, pasted]
  real: [autoencoded, unshifted]
loss:
  min_area: 0.05
  min_area_weight: 100
  binarity_weight: 12.5
  binarity_ramp_steps: 2500
segmenter:
  learning_rate: 2e-4
  betas: [0.9, 0.95]
discriminator:
  backbone: lite0
  weights: timm/tf_efficientnet_lite0.in1k
  learning_rate: 2e-4
  betas: [0, 0.99]
  weight_decay: 0.01
train:
  batch: 32
  epochs: 80
eval:
  benchmarks: [dut-omron, duts-te, ecssd, hku-is, cub, voc07, voc12, coco20k]
  every: 1000
  early_limit: 200
paper.figures: [dut-omron, duts-te, ecssd, hku-is, cub, voc07, voc12, coco20k]
