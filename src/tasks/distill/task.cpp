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

Tensor soft_iou_loss(const Tensor& masks, const Tensor& targets) {
  const auto both = (masks * targets).sum({1, 2, 3});
  return (1 - (both + 1) / ((masks + targets).sum({1, 2, 3}) - both + 1)).mean();
}

class DistillLearner final : public Student {
 public:
  DistillLearner(DistilledHead head, double bce_weight, const StudentOptions& options,
                 const TaskContext& context)
      : Student("distill", options, head.parameters(), context),
        head_(std::move(head)),
        bce_weight_(bce_weight) {}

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
    const auto bce = [&](const Tensor& logits) {
      return bce_weight_ * at::binary_cross_entropy_with_logits(
                               logits, at::adaptive_avg_pool2d(targets, logits.sizes().slice(2)));
    };
    auto coarse = bce(stages.front());
    for (size_t i = 1; i + 1 < stages.size(); ++i) coarse = coarse + bce(stages[i]);
    return {{"bce", bce(stages.back())},
            {"iou", soft_iou_loss(stages.back().sigmoid(), targets)},
            {"coarse", kCoarseWeight * coarse}};
  }

  DistilledHead head_;
  double bce_weight_;
};

class DistillTask final : public Task {
 public:
  void declare(Schema& schema) override {
    shape_.declare(schema);
    student_.declare(schema, "distill");
    schema.add("distill.bce_weight", bce_weight_, "The weight of the cross-entropy, beside the IoU loss")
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
    return std::make_unique<DistillLearner>(DistilledHead(shape_, context.network_setup()), bce_weight_,
                                            student_, context);
  }

 private:
  DistilledShape shape_;
  double bce_weight_ = 1;
  StudentOptions student_{.optimizer = {.learning_rate = 2e-3, .betas = {0.9, 0.999}, .weight_decay = 0.05}};
};

}  // namespace

std::unique_ptr<Task> distill_task() {
  return std::make_unique<DistillTask>();
}

}  // namespace moveseg
