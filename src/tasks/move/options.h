// MOVE's options. The defaults are the paper's, or its program's where the two differ (docs/paper.md).
#pragma once

#include "method/composite.h"
#include "method/losses.h"
#include "models/discriminator/discriminator.h"
#include "models/move/head.h"
#include "tasks/move/additions.h"
#include "tasks/optimizer.h"

namespace moveseg {

enum class InpainterKind { kMae, kPyramid };
constexpr auto names_of(InpainterKind /*choice*/) {
  return std::array{"mae", "pyramid"};
}

enum class HeadKind { kPaper, kDistilled };
constexpr auto names_of(HeadKind /*choice*/) {
  return std::array{"paper", "distilled"};
}

enum class BatchNormScope { kGlobal, kRank };
constexpr auto names_of(BatchNormScope /*choice*/) {
  return std::array{"global", "rank"};
}

struct MoveOptions {
  InpainterKind inpainter = InpainterKind::kMae;
  std::string mae_weights = kMaeWithGanLoss;
  int pyramid_tile = 8;
  HeadKind head_kind = HeadKind::kPaper;
  HeadShape head;
  DiscriminatorOptions discriminator;
  MethodOptions method;
  LossOptions loss;
  OptimizerOptions segmenter_optimizer{.betas = {0.9, 0.95}};
  OptimizerOptions discriminator_optimizer{.betas = {0, 0.99}, .weight_decay = 0.01};
  BatchNormScope batch_norm = BatchNormScope::kGlobal;
  Additions additions;

  void declare(Schema& schema);
  // Throws UsageError unless the options fit each other and views of this side.
  void check(int side) const;
};

}  // namespace moveseg
