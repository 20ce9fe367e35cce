# The segmenter reads MAE's encoder in place of DINO.
extends: baseline.yaml
encoder.kind: mae
encoder.weights: https://dl.fbaipublicfiles.com/mae/visualize/mae_visualize_vit_large_ganloss.pth
head.norm: false
head.widths: [512, 256, 128, 128, 128]
head.upsamplings: 4
paper.figures: [hku-is/iou=0.783]
