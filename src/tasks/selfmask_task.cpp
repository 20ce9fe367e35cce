#include "tasks/selfmask_task.h"

#include <ATen/ATen.h>
#include <ATen/core/grad_mode.h>

#include "data/pixels.h"
#include "inference/objects.h"
#include "io/error.h"
#include "io/sealed_file.h"
#include "method/selfmask_loss.h"

namespace moveseg {
namespace {

Tensor targets_of(const Views& views) {
  return (views.masks > kForegroundAbove).unsqueeze(1).to(at::kFloat);
}

class SelfMaskTask final : public Student {
 public:
  SelfMaskTask(const SelfMaskOptions& options, const BatchOptions& batch, const FrozenNetworks* frozen,
               SelfMask network, c10::Device device, Communicator& ranks)
      : Student("selfmask", options, batch, network.parameters(), frozen, ranks),
        network_(std::move(network)),
        device_(device) {}

  cv::Mat draw_samples(const Batch& on_host) const override {
    const at::NoGradGuard no_grad;
    const auto batch = upload(on_host, device_);
    const auto images = denormalize(normalize(batch.views.pixels));
    const auto side = static_cast<int>(images.size(2));
    const auto masks = network_.predict(tokens_of(batch, false), {side, side});
    const auto rows =
        at::cat({images, targets_of(batch.views).expand_as(images), masks.expand_as(images)}, 2);
    return to_picture(at::cat(rows.unbind(), 2));
  }

 private:
  Tensor tokens_of(const Batch& batch, bool training) const {
    const auto* tuned = network_.encoder();
    if (tuned == nullptr) return frozen_tokens(batch, training);
    const auto& pixels =
        batch.views.encoder_pixels.defined() ? batch.views.encoder_pixels : batch.views.pixels;
    if (pixels.size(1) % tuned->patch_size() != 0) {
      throw UsageError("encoder.size is {}, but must be a multiple of the encoder's patch, {}.",
                       pixels.size(1), tuned->patch_size());
    }
    return tuned->tokens(normalize(pixels));
  }

  NamedTensors losses(const Batch& batch) const override {
    const auto loss = selfmask_loss(network_.candidates(tokens_of(batch, true)), targets_of(batch.views));
    return {{"dice", loss.dice}, {"ranking", loss.ranking}};
  }

  SelfMask network_;
  c10::Device device_;
};

}  // namespace

void SelfMaskOptions::declare(Schema& schema) {
  shape.declare(schema);
  schema.add("selfmask.augment", augment,
             "Shrink, pad, jitter and blur whole photos, in place of views.crop");
  declare_learning(schema, "selfmask");
}

std::unique_ptr<TrainingTask> selfmask_task(const SelfMaskOptions& options, const BatchOptions& batch,
                                            const FrozenNetworks* frozen, const NamedTensors& initial,
                                            Placement placement, Communicator& ranks) {
  SelfMask network(options.shape, initial, frozen != nullptr ? frozen->encoder()->width() : 0, placement,
                   batch.seed_for(Purpose::kSegmenter));
  auto task =
      std::make_unique<SelfMaskTask>(options, batch, frozen, std::move(network), placement.device, ranks);
  if (frozen == nullptr) task->note_source("encoder.weights", fingerprint(initial));
  return task;
}

}  // namespace moveseg
