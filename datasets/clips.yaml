version: 1
title: Your own clips
task: video
photos: [videos, JPEGImages/480p, JPEGImages, images]
truth: [masks, Annotations/480p, Annotations, .]
instructions: >-
  Give it as clips=DIR, where DIR holds videos/NAME.mp4 and masks/NAME.mp4/FRAME.png, or has DAVIS's layout.
  To score predictions, a folder of masks is enough.
