# A small SelfMask on frozen DINOv2-S tokens, for a few CPU cores. Pass --teacher move-general, or --labels.
edition: selfmask-quick-2
task: selfmask
labelling:
  size: 0
views:
  size: 128
  crop: centre
cache:
  level: features
  views: 2
encoder:
  kind: dinov2
  weights: facebook/dinov2-with-registers-small@0d9846e56b43a21fa46d7f3f5070f0506a5795a9
  blocks: [4, 6, 8, 10]
  size: 224
selfmask:
  tune_encoder: false
  augment: false
  width: 128
  queries: 8
  layers: 2
  heads: 4
  dropout: 0.15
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
  size: 560
  fit: stretch
  spread: 3
  zoom: 0.65
  refine: edges
