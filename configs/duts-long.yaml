# The paper's losses on CPUs, with its learning rates, its ramp of L_bin and its random start. docs/paper.md has the scores.
# The encoder sees 28 x 28 patches, as the paper's does. With 16 x 16 the masks grow a halo.
extends: duts-small.yaml
data.limit: 1759
encoder.size: 392
head:
  norm: true
  projection: 128
  widths: [128, 128]
loss.binarity_ramp_steps: 2500
segmenter:
  learning_rate: 2e-4
  initial_area: 0
discriminator:
  backbone: lite0
  weights: timm/tf_efficientnet_lite0.in1k
  input_gain: 1
  learning_rate: 2e-4
train:
  steps: 2500
  shared_batch: false
log:
  every: 25
  samples_every: 250
checkpoint.every: 250
eval:
  every: 250
  early_limit: 50
