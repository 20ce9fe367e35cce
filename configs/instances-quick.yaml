# A mask for each object, on a few CPU cores. It made move-instances. Pass --teacher move-small, or --labels.
task: instances
labelling:
  size: 336
scenes:
  count: 2400
views:
  size: 192
  crop: centre
cache:
  level: features
  views: 1
encoder:
  kind: dinov2
  weights: facebook/dinov2-with-registers-small@0d9846e56b43a21fa46d7f3f5070f0506a5795a9
  # Early blocks tell like objects apart, and late ones hold an object together.
  blocks: [3, 5, 7, 11]
  size: 336
instances:
  dropout: 0.2
  learning_rate: 2e-3
  warmup_steps: 50
  decay_steps: [500]
train:
  batch: 4
  steps: 600
log:
  every: 50
  samples_every: 200
checkpoint:
  every: 200
predict:
  size: 476
  max_side: 952
  fit: stretch
  refine: edges
