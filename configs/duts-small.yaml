# The paper's losses and image sets with released networks that a CPU can run: DINOv2-S, MAE ViT-B and ResNet-18.
# This MAE had no GAN loss, so composites use real pixels, as in the paper's ablation with such a MAE.
# It is too short to be reliable: it finds the objects with some seeds only. duts-long.yaml is the one to reproduce.
# docs/paper.md has the scores of both.
data:
  train: duts-tr
  limit: 1000
views:
  size: 224
  crop: centre
cache:
  level: all
  views: 1
encoder:
  kind: dinov2
  weights: facebook/dinov2-small
  size: 224
inpainter:
  kind: mae
  weights: facebook/vit-mae-base
head:
  norm: false
  projection: 64
  widths: [32, 16]
  upsamplings: 2
method:
  real_pixels: true
loss:
  binarity_ramp_steps: 50
segmenter:
  learning_rate: 1e-3
  initial_area: 0.4
discriminator:
  backbone: resnet
  weights: timm/resnet18.a1_in1k
  input_gain: 2
  mixing: [64, 64, 64]
  upsample: false
  widths: [64, 64, 64]
  logit_kernel: 3
  learning_rate: 1e-3
train:
  batch: 8
  steps: 120
  shared_batch: true
log:
  every: 20
  samples_every: 40
checkpoint:
  every: 40
predict:
  fit: stretch
eval:
  benchmarks: [ecssd]
