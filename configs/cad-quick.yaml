# A small detector on frozen DINOv2-S tokens, for a few CPU cores. Pass --teacher move-general, or --labels.
edition: cad-quick-2
task: detector
labelling:
  size: 336
scenes:
  count: 2000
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
detector:
  body: tokens
  width: 32
  boxes: all
  anchors: [40, 80, 128, 190]
  pooled_side: 7
  candidates: 500
  proposals: 100
  regions: 64
  dropout: 0.3
  optimiser: adamw
  learning_rate: 1e-3
  weight_decay: 0.05
  warmup_steps: 50
  decay_steps: [1200]
train:
  batch: 8
  steps: 1500
log:
  every: 100
  samples_every: 250
checkpoint:
  every: 250
predict:
  size: 336
  fit: stretch
