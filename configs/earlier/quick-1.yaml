# The first edition of quick.yaml, with a large area term in place of the target.
edition: quick-1
views:
  size: 128
  crop: centre
cache:
  level: features
  views: 1
encoder:
  kind: dinov2
  weights: facebook/dinov2-small
  size: 224
inpainter:
  kind: pyramid
  tile: 8
head:
  norm: false
  projection: 64
  widths: [32, 16]
  upsamplings: 2
method:
  real_pixels: true
loss:
  binarity_ramp_steps: 500
  area_weight: 5  # This discriminator barely minds a halo around the object.
segmenter:
  learning_rate: 1e-3
  average: 0.03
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
  steps: 300
  shared_batch: true
log:
  every: 20
  samples_every: 50
checkpoint:
  every: 100
predict:
  fit: stretch
  refine: smooth
