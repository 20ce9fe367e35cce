version: 1
title: DAVIS 2016, validation split
credit: Perazzi et al., CVPR 2016
homepage: https://davischallenge.org/davis2016/code.html
task: video
folders: [DAVIS]
photos: JPEGImages/480p
truth: Annotations/480p
list: [ImageSets/480p/val.txt, ImageSets/2016/val.txt]
count: 1376
instructions: >-
  Download the archive that the home page links to, and unpack it in the data root, which gives DAVIS/JPEGImages,
  DAVIS/Annotations and DAVIS/ImageSets.
