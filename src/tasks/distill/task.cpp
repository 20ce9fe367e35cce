// A second stage that is not in the paper: distils a teacher's masks into a head that needs far fewer tokens.

#include <ATen/ATen.h>
#include <ATen/core/grad_mode.h>

#include "data/pixels.h"
#include "models/distill/head.h"
#include "tasks/distill/loss.h"
#include "tasks/mask_views.h"
#include "tasks/student.h"
#include "tasks/tasks.h"

namespace moveseg {
namespace {

class DistillLearner final : public Student {
 public:
  DistillLearner(DistilledHead head, MaskLoss loss, const StudentOptions& options, const TaskContext& context)
      : Student("distill", options, head.parameters(), context), head_(std::move(head)), loss_(loss) {}

  cv::Mat draw_samples(const Batch& batch) const override {
    const at::NoGradGuard no_grad;
    const auto images = normalize(batch.views.pixels);
    const auto masks = head_.predict({.images = images, .tokens = frozen_tokens(batch, false)});
    return image_grid({denormalize(images), soft_targets(batch.views.masks), masks});
  }

 private:
  NamedTensors losses(const Batch& batch) const override {
    const auto stages =
        head_.logits({.images = normalize(batch.views.pixels), .tokens = frozen_tokens(batch, true)});
    return loss_(stages, soft_targets(batch.views.masks));
  }

  DistilledHead head_;
  MaskLoss loss_;
};

class DistillTask final : public Task {
 public:
  void declare(Schema& schema) override {
    shape_.declare(schema);
    student_.declare(schema, "distill");
    loss_.declare(schema, "distill");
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
    return std::make_unique<DistillLearner>(DistilledHead(shape_, context.network_setup()), loss_, student_,
                                            context);
  }

 private:
  DistilledShape shape_;
  MaskLoss loss_;
  StudentOptions student_{.optimizer = {.learning_rate = 2e-3, .betas = {0.9, 0.999}, .weight_decay = 0.05}};
};

}  // namespace

std::unique_ptr<Task> distill_task() {
  return std::make_unique<DistillTask>();
}

}  // namespace moveseg
