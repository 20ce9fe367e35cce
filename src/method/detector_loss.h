// What Faster R-CNN learns from one image. `truth` is its boxes [count, 4], of which there may be none.
#pragma once

#include <ATen/core/Generator.h>

#include "models/detection/detector.h"

namespace moveseg {

// A random choice among some boxes.
struct Lesson {
  Tensor chosen;     // Their numbers.
  Tensor is_object;  // For each chosen one.
  Tensor truth;      // For each that is an object, the box that it should become.
};

// 256, up to half of them objects: those with an IoU of 0.7, and the nearest to each true box. The others
// have less than 0.3. `random` is the host's.
Lesson choose_anchors(const Tensor& anchors, const Tensor& truth, const at::Generator& random);

// `count`, up to a quarter of them objects: those with an IoU of 0.5.
Lesson choose_regions(const Tensor& regions, const Tensor& truth, int64_t count, const at::Generator& random);

// Each is a sum, divided by the number of chosen boxes.
struct BoxLoss {
  Tensor objectness;  // The cross-entropy.
  Tensor fit;         // The L1 distance of the objects' deltas.
};

// `verdicts` are on the chosen boxes.
BoxLoss box_loss(const Verdicts& verdicts, const Lesson& lesson, BoxCode code);

}  // namespace moveseg
