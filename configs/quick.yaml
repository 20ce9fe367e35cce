# MOVE with small parts, for a folder of photos and a few CPU cores. The method is the paper's real-pixel
# variant, with the additions that docs/quality.md explains and measures.
edition: quick-2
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
  context: 3
method:
  real_pixels: true
loss:
  binarity_weight: 0  # The target makes masks firm.
  area_weight: 1
target:
  weight: 2
adversary:
  first: 100
  every: 8
segmenter:
  learning_rate: 1e-3
  average: 0.03
  dropout: 0.3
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
  steps: 600
  shared_batch: true
log:
  every: 40
  samples_every: 100
checkpoint:
  every: 100
predict:
  fit: stretch
  spread: 3
  refine: edges
