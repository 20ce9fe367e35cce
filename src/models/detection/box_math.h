// Boxes as tensors [count, 4] of left, top, right and bottom, in pixels. All of it runs on any device.
#pragma once

#include <ATen/core/Tensor.h>

#include <vector>

namespace moveseg {

inline constexpr int64_t kAnchorRatios = 3;

// [first, second]
at::Tensor box_iou(const at::Tensor& first, const at::Tensor& second);

// What turns `from` into `to`: the shift of the centre as a share of the sides, times `shift_weight`, and the
// logarithm of the stretch, times `stretch_weight`.
struct BoxCode {
  double shift_weight = 1;
  double stretch_weight = 1;

  at::Tensor encode(const at::Tensor& from, const at::Tensor& to) const;
  at::Tensor decode(const at::Tensor& from, const at::Tensor& deltas) const;
};

// By row, column, ratio (1:2, 1:1, 2:1) and size, centred on the corners of the cells. On the host.
at::Tensor make_anchors(const std::vector<int>& sizes, int64_t rows, int64_t columns, int64_t stride);

at::Tensor clip_boxes(const at::Tensor& boxes, double width, double height);

// Greedy non-maximum suppression: the numbers of at most `most` boxes, the best score first.
at::Tensor suppress_overlaps(const at::Tensor& boxes, const at::Tensor& scores, double most_iou,
                             int64_t most);

}  // namespace moveseg
