// A second stage that is not in the paper: distils a teacher's masks into a head that needs far fewer tokens.

#include <ATen/ATen.h>
#include <ATen/core/grad_mode.h>

#include "data/pixels.h"
#include "models/distill/head.h"
#include "tasks/mask_views.h"
#include "tasks/student.h"
#include "tasks/tasks.h"

namespace moveseg {
namespace {

constexpr double kCoarseWeight = 0.3;  // Of the earlier stages' losses (deep supervision).

Tensor soft_targets(const Views& views) {
  return views.masks.unsqueeze(1) / 255;
}

struct LossWeights {
  double bce = 1;
  double outline = 0;
};

// 1, and more where a target differs from its surroundings: along outlines, and most of all in thin parts.
// The weights are those of F3Net (Wei et al. 2020).
Tensor pixel_weights(const Tensor& targets, double outline_weight) {
  constexpr int64_t kRadiiInSide = 24;
  const int64_t radius = std::max<int64_t>(1, targets.size(3) / kRadiiInSide);
  const auto rows = at::avg_pool2d(targets, {1, (2 * radius) + 1}, 1, {0, radius}, false, false);
  const auto surroundings = at::avg_pool2d(rows, {(2 * radius) + 1, 1}, 1, {radius, 0}, false, false);
  return 1 + (outline_weight * (surroundings - targets).abs());
}

Tensor soft_iou_loss(const Tensor& masks, const Tensor& targets, const Tensor& weights) {
  const auto both = (weights * masks * targets).sum({1, 2, 3});
  return (1 - (both + 1) / ((weights * (masks + targets)).sum({1, 2, 3}) - both + 1)).mean();
}

class DistillLearner final : public Student {
 public:
  DistillLearner(DistilledHead head, LossWeights weights, const StudentOptions& options,
                 const TaskContext& context)
      : Student("distill", options, head.parameters(), context), head_(std::move(head)), weights_(weights) {}

  cv::Mat draw_samples(const Batch& batch) const override {
    const at::NoGradGuard no_grad;
    const auto images = normalize(batch.views.pixels);
    const auto masks = head_.predict({.images = images, .tokens = frozen_tokens(batch, false)});
    return image_grid({denormalize(images), soft_targets(batch.views), masks});
  }

 private:
  // Cross-entropy with an IoU loss, as in BASNet (Qin et al. 2019).
  NamedTensors losses(const Batch& batch) const override {
    const auto stages =
        head_.logits({.images = normalize(batch.views.pixels), .tokens = frozen_tokens(batch, true)});
    const auto targets = at::adaptive_avg_pool2d(soft_targets(batch.views), stages.back().sizes().slice(2));
    const auto weights = pixel_weights(targets, weights_.outline);
    const auto bce = [&](const Tensor& logits) {
      const auto pooled = [&](const Tensor& maps) {
        return at::adaptive_avg_pool2d(maps, logits.sizes().slice(2));
      };
      return weights_.bce * at::binary_cross_entropy_with_logits(logits, pooled(targets), pooled(weights));
    };
    auto coarse = bce(stages.front());
    for (size_t i = 1; i + 1 < stages.size(); ++i) coarse = coarse + bce(stages[i]);
    return {{"bce", bce(stages.back())},
            {"iou", soft_iou_loss(stages.back().sigmoid(), targets, weights)},
            {"coarse", kCoarseWeight * coarse}};
  }

  DistilledHead head_;
  LossWeights weights_;
};

class DistillTask final : public Task {
 public:
  void declare(Schema& schema) override {
    shape_.declare(schema);
    student_.declare(schema, "distill");
    schema.add("distill.bce_weight", weights_.bce, "The weight of the cross-entropy, beside the IoU loss")
        .at_least(0);
    schema
        .add("distill.outline_weight", weights_.outline,
             "How much more thin parts and outlines count in both losses")
        .at_least(0);
  }

  void check(const ViewOptions& /*views*/) const override { student_.optimizer.check("distill"); }

  TaskTraits traits() const override {
    return {.labels = LabelKind::kMasks, .sample_rows = {"photo", "label", "mask"}};
  }

  std::unique_ptr<ViewSource> views(std::unique_ptr<CroppedViews> crops,
                                    const TaskData& data) const override {
    return crops_with_masks(std::move(crops), data.images, *data.labels);
  }

  std::unique_ptr<Learner> start(const TaskContext& context) const override {
    return std::make_unique<DistillLearner>(DistilledHead(shape_, context.network_setup()), weights_,
                                            student_, context);
  }

 private:
  DistilledShape shape_;
  LossWeights weights_;
  StudentOptions student_{.optimizer = {.learning_rate = 2e-3, .betas = {0.9, 0.999}, .weight_decay = 0.05}};
};

}  // namespace

std::unique_ptr<Task> distill_task() {
  return std::make_unique<DistillTask>();
}

}  // namespace moveseg
