# The MAE trained without a GAN loss, whose blur needs the real-pixel variant.
extends: baseline.yaml
inpainter.weights: https://dl.fbaipublicfiles.com/mae/visualize/mae_visualize_vit_large.pth
method.real_pixels: true
paper.figures: [hku-is/iou=0.817]
