# A small SelfMask on frozen DINOv2-S tokens, for a few CPU cores. Pass --teacher move-small, or --labels.
edition: selfmask-quick-1
task: selfmask
labelling:
  size: 336
views:
  size: 128
  crop: centre
cache:
  level: features
  views: 2
encoder:
  kind: dinov2
  weights: facebook/dinov2-small
  size: 224
selfmask:
  tune_encoder: false
  augment: false
  width: 128
  queries: 8
  layers: 2
  heads: 4
  dropout: 0.3
  learning_rate: 1e-3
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
  size: 448
  fit: stretch
  spread: 3
  refine: edges
