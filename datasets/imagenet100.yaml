version: 1
title: ImageNet100
credit: Russakovsky et al., IJCV 2015; the classes are by Tian et al., ECCV 2020
homepage: https://image-net.org/
folders: [imagenet, ImageNet, ILSVRC2012, imagenet/ILSVRC/Data/CLS-LOC, ILSVRC/Data/CLS-LOC]
photos: train
more_photos: val
classes: imagenet100.txt
# 126,689 training and 5,000 validation photos.
count: 131689
instructions: >-
  Register at the home page and download ILSVRC2012. Put its tar files, WebDataset shards or parquet files in
  imagenet/, or unpack it so that each class has a folder, as in imagenet/train/n01558993. Validation photos are used
  too if their paths name their classes.
