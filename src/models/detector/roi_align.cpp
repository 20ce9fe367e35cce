#include "models/detector/roi_align.h"

#include <ATen/ATen.h>

#include <algorithm>
#include <vector>

#include "data/views.h"

namespace moveseg {
namespace {

// [boxes, side, cells]: the weight of each feature cell in each output bin, along one axis.
at::Tensor bin_weights(const at::Tensor& from, const at::Tensor& to, int64_t side, int64_t cells,
                       c10::Device device) {
  const auto count_to = [&](int64_t end) { return at::arange(end, from.options().device(device)); };
  const auto lengths = (to - from) / side;
  const auto on_device = upload(at::stack({from, lengths}), device).view({2, -1, 1, 1});
  const auto bin = on_device[1];
  const auto samples = bin.ceil();
  const auto numbers = count_to(std::max<int64_t>(1, lengths.ceil().max().item<int64_t>()));
  const auto places =
      on_device[0] + count_to(side).unsqueeze(1) * bin + (numbers + 0.5) * bin / samples.clamp_min(1);
  const auto counts = (numbers < samples) & (places >= -1) & (places <= cells);
  const auto nearness = (1 - (places.clamp(0, cells - 1).unsqueeze(3) - count_to(cells)).abs()).clamp_min(0);
  return (nearness * counts.unsqueeze(3)).sum(2) / samples.clamp_min(1);
}

}  // namespace

at::Tensor roi_align(const at::Tensor& map, const at::Tensor& boxes, double stride, int64_t side) {
  constexpr int64_t kBoxesAtOnce = 64;  // Bounds the memory of the intermediate product.
  const auto edges = (boxes / stride - 0.5).unbind(1);
  const auto down = bin_weights(edges[1], edges[3], side, map.size(1), map.device())
                        .to(map.scalar_type())
                        .split(kBoxesAtOnce);
  const auto across = bin_weights(edges[0], edges[2], side, map.size(2), map.device())
                          .to(map.scalar_type())
                          .split(kBoxesAtOnce);
  const auto rows = map.permute({1, 2, 0}).flatten(1);
  std::vector<at::Tensor> pooled;
  for (size_t i = 0; i < down.size(); ++i)
    pooled.push_back(
        at::matmul(across[i].unsqueeze(1), at::matmul(down[i], rows).unflatten(2, {-1, map.size(0)})));
  return at::cat(pooled).permute({0, 3, 1, 2});
}

}  // namespace moveseg
