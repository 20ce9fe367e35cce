#include "models/detector/box_ops.h"

#include <ATen/ATen.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <span>

#include "models/detector/suppression.h"

namespace moveseg {
namespace {

at::Tensor near_corners(const at::Tensor& boxes) {
  return boxes.narrow(-1, 0, 2);
}
at::Tensor far_corners(const at::Tensor& boxes) {
  return boxes.narrow(-1, 2, 2);
}
at::Tensor sides_of(const at::Tensor& boxes) {
  return far_corners(boxes) - near_corners(boxes);
}
at::Tensor centres_of(const at::Tensor& boxes) {
  return near_corners(boxes) + 0.5 * sides_of(boxes);
}

}  // namespace

at::Tensor box_iou(const at::Tensor& first, const at::Tensor& second) {
  const auto a = first.t().contiguous().unsqueeze(2).unbind();
  const auto b = second.t().contiguous().unsqueeze(1).unbind();
  const auto common = [&](size_t axis) {
    return at::minimum(a[axis + 2], b[axis + 2]).sub_(at::maximum(a[axis], b[axis])).clamp_min_(0);
  };
  const auto both = common(0).mul_(common(1));
  return both / ((a[2] - a[0]) * (a[3] - a[1]) + (b[2] - b[0]) * (b[3] - b[1])).sub_(both);
}

at::Tensor BoxCoder::encode(const at::Tensor& from, const at::Tensor& to) const {
  return at::cat({xy_weight * (centres_of(to) - centres_of(from)) / sides_of(from),
                  wh_weight * at::log(sides_of(to) / sides_of(from))},
                 1);
}

at::Tensor BoxCoder::decode(const at::Tensor& from, const at::Tensor& deltas) const {
  const auto centres = centres_of(from) + deltas.narrow(1, 0, 2) / xy_weight * sides_of(from);
  const auto stretch = (deltas.narrow(1, 2, 2) / wh_weight).clamp_max(std::log(1000.0 / 16)).exp();
  const auto halves = 0.5 * stretch * sides_of(from);
  return at::cat({centres - halves, centres + halves}, 1);
}

at::Tensor make_anchors(const std::vector<int>& sizes, int64_t rows, int64_t columns, int64_t stride) {
  const auto aspect = at::tensor({0.5F, 1.0F, 2.0F}).sqrt().unsqueeze(1);
  const auto lengths = at::tensor(sizes).to(at::kFloat);
  const auto halves = (at::stack({lengths / aspect, lengths * aspect}, 2).view({-1, 2}) / 2).round();
  const auto centres =
      at::cartesian_prod({at::arange(rows), at::arange(columns)}).flip(1).unsqueeze(1) * stride;
  return at::cat({centres - halves, centres + halves}, 2).view({-1, 4});
}

at::Tensor clip_boxes(const at::Tensor& boxes, double width, double height) {
  const auto corners = boxes.reshape({-1, 2, 2});
  return at::stack({corners.select(2, 0).clamp(0, width), corners.select(2, 1).clamp(0, height)}, 2)
      .flatten(1);
}

at::Tensor nms(const at::Tensor& boxes, const at::Tensor& scores, double iou_threshold, int64_t most) {
  const auto order = at::argsort(scores, /*stable=*/true, 0, /*descending=*/true);
  const auto sorted = boxes.index_select(0, order);
  const std::span edges(sorted.const_data_ptr<float>(), static_cast<size_t>(sorted.numel()));
  return order.index_select(0, at::tensor(suppress_overlaps(edges, static_cast<float>(iou_threshold), most)));
}

}  // namespace moveseg
