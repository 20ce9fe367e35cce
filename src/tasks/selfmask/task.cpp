// The paper's second stage for saliency: SelfMask (Shin et al. 2022), trained on pseudo-masks.

#include <ATen/ATen.h>
#include <ATen/core/grad_mode.h>

#include "data/pixels.h"
#include "io/tensors/sealed_file.h"
#include "postprocess/objects.h"
#include "tasks/mask_views.h"
#include "tasks/selfmask/loss.h"
#include "tasks/selfmask/views.h"
#include "tasks/student.h"
#include "tasks/tasks.h"

namespace moveseg {
namespace {

Tensor targets_of(const Views& views) {
  return (views.masks > kForegroundAbove).unsqueeze(1).to(at::kFloat);
}

class SelfMaskLearner final : public Student {
 public:
  SelfMaskLearner(SelfMask network, const StudentOptions& options, const TaskContext& context)
      : Student("selfmask", options, network.parameters(), context), network_(std::move(network)) {}

  cv::Mat draw_samples(const Batch& batch) const override {
    const at::NoGradGuard no_grad;
    const auto images = normalize(batch.views.pixels);
    const auto masks = network_.predict({.images = images, .tokens = tokens_of(batch, false)});
    return image_grid({denormalize(images), targets_of(batch.views), masks});
  }

 private:
  Tensor tokens_of(const Batch& batch, bool training) const {
    const auto* tuned = network_.own_encoder();
    if (tuned == nullptr) return frozen_tokens(batch, training);
    const auto& pixels = batch.views.pixels_for_encoder();
    tuned->require_size(pixels.size(1));
    return tuned->tokens(normalize(pixels));
  }

  NamedTensors losses(const Batch& batch) const override {
    const auto loss = selfmask_loss(network_.candidates(tokens_of(batch, true)), targets_of(batch.views));
    return {{"dice", loss.dice}, {"ranking", loss.ranking}};
  }

  SelfMask network_;
};

class SelfMaskTask final : public Task {
 public:
  void declare(Schema& schema) override {
    shape_.declare(schema);
    schema.add("selfmask.augment", augment_,
               "Use SelfMask's scale jitter, colour jitter and blur on whole images, in place of views.crop");
    student_.declare(schema, "selfmask");
  }

  void check(const ViewOptions& /*views*/) const override { student_.optimizer.check("selfmask"); }

  TaskTraits traits() const override {
    return {.frozen_encoder = !shape_.tune_encoder,
            .tunes_encoder = shape_.tune_encoder,
            .cacheable = !shape_.tune_encoder && !augment_,
            .labels = LabelKind::kMasks,
            .sample_rows = {"photo", "label", "mask"}};
  }

  std::unique_ptr<ViewSource> views(std::unique_ptr<CroppedViews> crops,
                                    const TaskData& data) const override {
    return augment_ ? augmented_views(data.images, *data.labels, data.views)
                    : crops_with_masks(std::move(crops), data.images, *data.labels);
  }

  std::unique_ptr<Learner> start(const TaskContext& context) const override {
    NamedTensors pretrained;
    if (shape_.tune_encoder)
      pretrained = read_encoder_to_tune(
          context.encoder.kind, locate_weights("encoder.weights", context.encoder.weights, context.world));
    auto learner = std::make_unique<SelfMaskLearner>(SelfMask(shape_, context.network_setup(pretrained)),
                                                     student_, context);
    if (shape_.tune_encoder) learner->weight_digests["encoder.weights"] = fingerprint(pretrained);
    return learner;
  }

 private:
  SelfMaskShape shape_;
  bool augment_ = true;
  StudentOptions student_{.optimizer = {.learning_rate = 6e-6, .betas = {0.9, 0.999}, .weight_decay = 0.01}};
};

}  // namespace

std::unique_ptr<Task> selfmask_task() {
  return std::make_unique<SelfMaskTask>();
}

}  // namespace moveseg
