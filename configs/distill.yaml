# Distils a teacher into a model that sees under a third of the tokens. It made move-fast. Pass --teacher move-small.
task: distill
views:
  size: 128
  crop: centre
cache:
  level: features
  views: 2
encoder:
  kind: dinov2
  weights: facebook/dinov2-with-registers-small@0d9846e56b43a21fa46d7f3f5070f0506a5795a9
  # Early blocks know where an outline lies within a patch. The last two are not run.
  blocks: [4, 6, 8, 10]
  size: 224
distill:
  dropout: 0.15
  learning_rate: 2e-3
  warmup_steps: 30
  decay_steps: [1100]
train:
  batch: 8
  steps: 1500
log:
  every: 100
  samples_every: 250
checkpoint:
  every: 250
predict:
  size: 308
  max_side: 420
  fit: stretch
  spread: 3
  refine: edges
