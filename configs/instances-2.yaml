# instances-quick.yaml with a better teacher, and with close-ups and plain grounds among the scenes.
# It made move-instances-2.
extends: instances-quick.yaml
teacher: move-general
labelling.size: 0
scenes:
  count: 3000
  layouts: [crop, mosaic-2, mosaic-copies, pasted, close-up, mosaic-3, copies, mosaic-copies, pasted, close-up, crop, plain-ground]
instances.decay_steps: [280]
train.steps: 350
