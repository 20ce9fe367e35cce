// MOVE's two objectives (section 2.3), on one batch. When each network learns is learner.h's business.
#pragma once

#include "data/batches.h"
#include "tasks/move/options.h"

namespace moveseg {

// A batch's random draws, each a function of its sample's key.
struct Draws {
  std::vector<Shift> shifts;
  Tensor colours;  // [kImageSets, N, 3], for diff_augment

  static Draws of(const Batch& batch, double max_shift);
};

// A batch's shifted composite. Both losses can use it.
struct Composite {
  Layers layers;
  Tensor colours;
};

struct AdversarialLoss {
  Tensor logits;  // [image sets, N, logits]
  Tensor loss;
};

// All of it must outlive the objective. The losses are collective if `batch_norm_ranks` is not null.
struct Objective {
  const MoveOptions& options;
  const Inpainter& inpainter;
  const Discriminator& discriminator;
  Communicator* batch_norm_ranks;

  // Equations 3 and 4. Gradients reach `mask` through the composite, and through the inpainter.
  Composite composite(const SourceImages& source, const Tensor& mask, const Draws& draws) const;

  // Equation 5: the hinge loss on all fake and real sets. No gradient reaches the segmenter.
  AdversarialLoss discriminator_loss(const Composite& composite) const;

  // Equation 7 after `step` updates. `adversarial` is its term of equation 6.
  struct SegmenterLoss {
    AdversarialLoss adversarial;
    Tensor loss;
  };
  SegmenterLoss segmenter_loss(const Composite& composite, int64_t step) const;
};

}  // namespace moveseg
