version: 1
check: false
teacher: ""
labels: masks
task: distill
device: auto
precision: float32
threads: 1
deterministic: false
adversary:
  first: 0
  every: 1
cache:
  level: features
  views: 2
  seed: 0
  dtype: float16
  dir: cache
  local_dir: ""
  verify: false
checkpoint:
  every: 1
  seconds: 600
  keep: 1
data:
  train: photos
  limit: 0
  root: data
  allow_unreadable: false
  prefetch: 4
detector:
  body: resnet
  width: 64
  anchors: [32, 64, 128, 256, 512]
  pooled_side: 14
  candidates: 12000
  proposals: 2000
  weights: resnet50.safetensors
  boxes: biggest
  regions: 512
  sides: [480, 512, 544, 576, 608, 640, 672, 704, 736, 768, 800]
  max_side: 1333
  statistics_batches: 200
  optimiser: sgd
  learning_rate: 0.02
  warmup_steps: 100
  decay_steps: [18000, 22000]
  betas: [0.9, 0.999]
  weight_decay: 0.0001
  dropout: 0
discriminator:
  backbone: lite0
  weights: timm/tf_efficientnet_lite0.in1k
  input_gain: 1
  mixing: [64, 128, 256, 512]
  upsample: true
  widths: [64, 128, 256, 512]
  logit_kernel: 4
  learning_rate: 0.0002
  betas: [0, 0.99]
  weight_decay: 0.01
distill:
  width: 32
  optimiser: adamw
  learning_rate: 0.002
  warmup_steps: 0
  decay_steps: [1100]
  betas: [0.9, 0.999]
  weight_decay: 0.05
  dropout: 0.15
encoder:
  size: 32
  kind: dino
  weights: dino.safetensors
  blocks: [1]
eval:
  every: 0
  at_start: false
  benchmarks: []
  limit: 0
  refine: auto
head:
  norm: true
  projection: 0
  widths: [192, 128, 128, 128]
  upsamplings: 3
  depth: 1
  context: 0
inpainter:
  kind: mae
  weights: "https://dl.fbaipublicfiles.com/mae/visualize/mae_visualize_vit_large_ganloss.pth"
  tile: 8
instances:
  width: 64
  optimiser: adamw
  learning_rate: 0.002
  warmup_steps: 0
  decay_steps: []
  betas: [0.9, 0.999]
  weight_decay: 0.05
  dropout: 0
job:
  silence_seconds: 60
  stall_seconds: 1800
labelling:
  encoder_weights: ""
  size: 0
  refine: auto
log:
  every: 1
  samples_every: 250
  samples: 2
loss:
  adversarial_weight: 1
  min_area: 0.05
  min_area_weight: 100
  binarity_weight: 12.5
  binarity_ramp_steps: 2500
  pooled: true
  area_weight: 0
method:
  max_shift: 0.125
  real_pixels: false
  hard_hole: false
  fake: [composed, pasted]
  real: [autoencoded, unshifted]
predict:
  size: 32
  max_side: 504
  fit: stretch
  spread: 3
  zoom: 0
  refine: none
run:
  dir: run
scenes:
  count: 0
  seed: 0
segmenter:
  init: ""
  learning_rate: 0.0002
  betas: [0.9, 0.95]
  weight_decay: 0
  average: 1
  initial_area: 0
  dropout: 0
selfmask:
  tune_encoder: true
  width: 0
  queries: 20
  layers: 6
  heads: 6
  augment: true
  optimiser: adamw
  learning_rate: 6e-06
  warmup_steps: 0
  decay_steps: []
  betas: [0.9, 0.999]
  weight_decay: 0.01
  dropout: 0
target:
  weight: 0
  start: 60
  ramp_steps: 60
  level: 0.42
train:
  batch: 4
  micro_batches: 1
  seed: 2
  shared_batch: false
  batch_norm: global
  steps: 2
  epochs: 80
views:
  size: 32
  crop: centre
