# 8 epochs on ImageNet100 with the deeper head, from 2 cached views of each photo (330 GB).
extends: duts.yaml
data.train: imagenet100
cache.views: 2
head.depth: 2
train.epochs: 8
paper.figures: [hku-is/iou=0.815]
