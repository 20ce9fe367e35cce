# The best masks that two CPU cores learn within an hour: the quick recipe on finer tokens, for longer.
# It made models/move-small.safetensors from photos of DUTS-TR.
extends: quick.yaml
data:
  train: duts-tr
encoder:
  size: 448
segmenter:
  average: 0.01
train:
  steps: 3000
log:
  every: 100
  samples_every: 500
checkpoint:
  every: 500
predict:
  size: 560
  zoom: 0.65
