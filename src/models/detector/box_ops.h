// Boxes as tensors [count, 4] of left, top, right and bottom, in pixels.
#pragma once

#include <ATen/core/Tensor.h>

#include <vector>

namespace moveseg {

inline constexpr int64_t kAnchorRatios = 3;

// Pairwise IoU, [first, second].
at::Tensor box_iou(const at::Tensor& first, const at::Tensor& second);

// R-CNN's box deltas (dx, dy, dw, dh) from one box to another, weighted as in torchvision's BoxCoder.
struct BoxCoder {
  double xy_weight = 1;
  double wh_weight = 1;

  at::Tensor encode(const at::Tensor& from, const at::Tensor& to) const;
  at::Tensor decode(const at::Tensor& from, const at::Tensor& deltas) const;
};

// On the host, ordered by row, column, aspect ratio (1:2, 1:1, 2:1) and size, centred on the cells' corners.
at::Tensor make_anchors(const std::vector<int>& sizes, int64_t rows, int64_t columns, int64_t stride);

at::Tensor clip_boxes(const at::Tensor& boxes, double width, double height);

// Greedy non-maximum suppression (NMS): the indices of at most `most` boxes, the highest score first.
// On the host, since each decision depends on the last.
at::Tensor nms(const at::Tensor& boxes, const at::Tensor& scores, double iou_threshold, int64_t most);

}  // namespace moveseg
