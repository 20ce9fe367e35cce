# MOVE's losses, as quick.yaml has them, on the default model's network. Pass --segmenter.init.
extends: quick.yaml
head.kind: distilled
encoder:
  weights: facebook/dinov2-with-registers-small@0d9846e56b43a21fa46d7f3f5070f0506a5795a9
  blocks: [4, 6, 8, 10, 11]
  size: 308
distill:
  border_prior: true
  pixel_width: 16
views.size: 192
segmenter.learning_rate: 1e-4
train.steps: 100
predict:
  size: 308
  max_side: 420
  dominance: 0.5
  spread: 0
  zoom: 0.6
  refine: matte
