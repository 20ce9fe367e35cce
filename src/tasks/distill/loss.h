// The loss of the distilled head: cross-entropy with an IoU loss, as in BASNet (Qin et al. 2019).
#pragma once

#include "config/schema.h"
#include "models/parameters.h"

namespace moveseg {

struct MaskLoss {
  double bce_weight = 1;
  double outline_weight = 0;

  // `task` is the first part of the keys.
  void declare(Schema& schema, const std::string& task);

  // Its terms by name, from DistilledHead::logits and masks [N, 1, H, W] in [0, 1] of any size.
  NamedTensors operator()(const std::vector<Tensor>& stages, const Tensor& masks) const;
};

// Views::masks in that form.
Tensor soft_targets(const Tensor& masks);

}  // namespace moveseg
