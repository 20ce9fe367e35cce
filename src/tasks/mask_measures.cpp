#include "tasks/mask_measures.h"

#include <ATen/ATen.h>

#include "postprocess/certainty.h"

namespace moveseg {

at::Tensor border_shares(const at::Tensor& masks) {
  const auto sides = [&](int64_t axis) {
    return (masks.narrow(axis, 0, 1) + masks.narrow(axis, -1, 1)).mean({2, 3}, true);
  };
  return (sides(2) + sides(3)) / 4;
}

at::Tensor stability(const at::Tensor& logits) {
  return (logits > kSureLogit).sum({2, 3}, true, at::kFloat) /
         ((logits > -kSureLogit).sum({2, 3}, true, at::kFloat) + 1);
}

}  // namespace moveseg
