# Distils two teachers into a fast model that also knows close-ups, products and other plain grounds.
# It made move-general.
task: distill
teacher: move-small
labelling:
  second_teacher: move-fast
  dominance: 0.6
scenes:
  count: 3200
  layouts: [crop, close-up, crop, zoomed-out, crop, moved, plain-ground, printed]
views:
  size: 308
  crop: centre
cache:
  level: features
  views: 1
encoder:
  kind: dinov2
  weights: facebook/dinov2-with-registers-small@0d9846e56b43a21fa46d7f3f5070f0506a5795a9
  blocks: [4, 6, 8, 10, 11]
  size: 308
distill:
  border_prior: true
  pixel_width: 16
  bce_weight: 0.2
  outline_weight: 5
  dropout: 0.1
  learning_rate: 2e-3
  warmup_steps: 30
  decay_steps: [1000, 1400]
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
  dominance: 0.5
  zoom: 0.6
  refine: matte
