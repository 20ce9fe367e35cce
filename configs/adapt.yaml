# Adapts the default model to your photos, in minutes on a few CPU cores. Pass --data.train PHOTOS, and if you have
# true masks for a few of them, --examples.
task: adapt
# The model to start from, and its encoder and shape.
segmenter.init: move-general
encoder:
  kind: dinov2
  weights: facebook/dinov2-with-registers-small@0d9846e56b43a21fa46d7f3f5070f0506a5795a9
  blocks: [4, 6, 8, 10, 11]
  size: 308
distill:
  border_prior: true
  pixel_width: 16
# Composed from the examples.
scenes:
  count: 96
  layouts: [rotated]
views:
  size: 308
  crop: centre
cache:
  level: features
  views: 1
adapt:
  outline_weight: 5
  dropout: 0.6
  learning_rate: 1e-3
  warmup_steps: 10
  example_steps: 240
  example_rate_factor: 2.5
train:
  batch: 8
  steps: 360
log:
  every: 40
  samples_every: 120
checkpoint:
  every: 120
predict:
  size: 308
  max_side: 420
  fit: stretch
  dominance: 0.5
  zoom: 0.6
  refine: matte
