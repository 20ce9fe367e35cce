# A mask for each object, on GPUs: a larger encoder, and ImageNet100's photos in larger scenes, each seen once.
# Pass --teacher move-general. These settings are instances-quick.yaml's, scaled up; they have not been tuned.
extends: instances-quick.yaml
run.for_gpus: true
data.train: imagenet100
labelling.size: 0
scenes.count: 128000
views.size: 256
cache.level: none
encoder:
  weights: facebook/dinov2-base
  size: 448
instances:
  width: 96
  warmup_steps: 100
  decay_steps: [1700]
train:
  batch: 64
  steps: 2000
eval.benchmarks: [coco-val2017, voc12]
predict:
  size: 588
  max_side: 1176
