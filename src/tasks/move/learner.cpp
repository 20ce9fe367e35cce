#include "tasks/move/learner.h"

#include <ATen/ATen.h>
#include <ATen/core/grad_mode.h>

#include <algorithm>

#include "data/pixels.h"
#include "tasks/mask_measures.h"
#include "tasks/move/pyramid_inpainter.h"

namespace moveseg {

FrozenWork frozen_work_for(const MethodOptions& method) {
  return method.real_pixels ? FrozenWork::kInpainterTokens : FrozenWork::kAutoencoded;
}

std::unique_ptr<Inpainter> make_inpainter(const MoveOptions& options, const FrozenNetworks& frozen) {
  return options.inpainter == InpainterKind::kMae ? mae_inpainter(*frozen.mae())
                                                  : pyramid_inpainter(options.pyramid_tile);
}

MoveLearner::MoveLearner(MoveOptions options, const TaskContext& context)
    : options_(std::move(options)),
      context_(context),
      inpainter_(make_inpainter(options_, *context.frozen)),
      head_(make_head(options_, context)),
      ema_head_(make_head(options_, context)),
      backbone_(locate_weights("discriminator.weights", options_.discriminator.weights, context.world)),
      discriminator_(options_.discriminator, backbone_, context.placement,
                     context.batch.seed_for(Purpose::kDiscriminator)),
      objective_{options_, *inpainter_, discriminator_,
                 options_.batch_norm == BatchNormScope::kGlobal ? &context.ranks : nullptr},
      segmenter_optimizer_("segmenter", head_->parameters().trained(), options_.segmenter_optimizer,
                           context.ranks),
      discriminator_optimizer_("discriminator", discriminator_.parameters().trained(),
                               options_.discriminator_optimizer, context.ranks),
      collapse_(options_) {
  weight_digests["discriminator.weights"] = backbone_.sha256;
}

void MoveLearner::train(int64_t step, const NextBatch& next_batch) {
  if (!options_.additions.adversary.is_adversarial(step)) {
    train_without_adversary(step, next_batch);
  } else if (options_.additions.shared_batch) {
    train_on_shared_batch(step, next_batch);
  } else {
    train_in_turns(step, next_batch);
  }
}

// The paper's step (equation 8): each network in turn, on a batch of its own.
void MoveLearner::train_in_turns(int64_t step, const NextBatch& next_batch) {
  for (int64_t i = 0; i < context_.batch.micro_batches; ++i) {
    const auto batch = next(next_batch, frozen_work_for(options_.method));
    backward_discriminator(without_gradients([&] { return composite(batch); }), batch);
  }
  update_discriminator(step);
  for (int64_t i = 0; i < context_.batch.micro_batches; ++i) {
    const auto batch = next(next_batch, FrozenWork::kInpainterTokens);
    backward_segmenter(composite(batch), batch, step);
  }
  update_segmenter(step);
}

void MoveLearner::train_on_shared_batch(int64_t step, const NextBatch& next_batch) {
  for (int64_t i = 0; i < context_.batch.micro_batches; ++i) {
    const auto batch = next(next_batch, frozen_work_for(options_.method));
    const auto shared = composite(batch);
    backward_segmenter(shared, batch, step);
    backward_discriminator(shared, batch);
  }
  update_segmenter(step);
  update_discriminator(step);
}

void MoveLearner::train_without_adversary(int64_t step, const NextBatch& next_batch) {
  // Skips the discriminator's batch, so that a step's batches still follow from its number.
  for (int64_t i = 0; !options_.additions.shared_batch && i < context_.batch.micro_batches; ++i) next_batch();
  for (int64_t i = 0; i < context_.batch.micro_batches; ++i) {
    const auto batch = next(next_batch, FrozenWork::kTokens);
    const auto mask = segment(batch);
    const auto shifted = shift(mask, Draws::of(batch, options_.method.max_shift).shifts);
    backward_with_additions(mask_losses(shifted, inpainter_->tile(), step, options_.loss), mask, batch, step);
  }
  update_segmenter(step);
}

Batch MoveLearner::next(const NextBatch& next_batch, FrozenWork frozen) const {
  auto batch = next_batch();
  batch.views = context_.frozen->complete(batch.views, frozen);
  return batch;
}

SourceImages MoveLearner::source_images(const Views& views) const {
  SourceImages source{normalize(views.pixels), views.inpainter_tokens, views.autoencoded};
  // The pyramid is too cheap to be worth caching.
  if (options_.inpainter == InpainterKind::kPyramid && !options_.method.real_pixels)
    source.autoencoded = inpainter_->autoencode(source.images);
  return source;
}

Tensor MoveLearner::segment(const Batch& batch) const {
  return head_->train(batch.views, drop_channels(batch.views.tokens, batch.keys, options_.additions.dropout),
                      objective_.batch_norm_ranks);
}

Composite MoveLearner::composite(const Batch& batch) const {
  return objective_.composite(source_images(batch.views), segment(batch),
                              Draws::of(batch, options_.method.max_shift));
}

void MoveLearner::backward_discriminator(const Composite& composite, const Batch& batch) {
  const auto loss = objective_.discriminator_loss(composite).loss;
  discriminator_optimizer_.backward(loss * batch.share);
  statistics_.add("loss/discriminator", loss, batch.share);
}

void MoveLearner::backward_segmenter(const Composite& composite, const Batch& batch, int64_t step) {
  const auto [adversarial, loss] = objective_.segmenter_loss(composite, step);
  statistics_.add("loss/adversarial", adversarial.loss, batch.share);
  backward_with_additions(loss, composite.layers.mask, batch, step);
}

// `loss` is the paper's. Our two terms join it here, and nowhere else.
void MoveLearner::backward_with_additions(Tensor loss, const Tensor& mask, const Batch& batch, int64_t step) {
  const auto& additions = options_.additions;
  const auto images = batch.views.pixels.permute({0, 3, 1, 2}).contiguous() / 255;
  const auto area = mask.mean();
  if (additions.area_weight > 0) loss = loss + additions.area_weight * area;
  if (const double weight = additions.teacher.weight_at(step); weight > 0) {
    const auto targets = teacher_targets(ema_head_->predict(batch.views), images, additions.teacher.level);
    const auto term = teacher_loss(mask, targets);
    statistics_.add("loss/target", term, batch.share);
    loss = loss + weight * term;
  }
  segmenter_optimizer_.backward(loss * batch.share);
  statistics_.add("loss/segmenter", loss, batch.share);
  statistics_.add("mask/area", area, batch.share);
  statistics_.add("mask/border", border_shares(mask.detach()).mean(), batch.share);
  statistics_.add("mask/grey", binarization_loss(mask.detach()), batch.share);
  statistics_.add("mask/edge_contrast", edge_contrast(mask, images), batch.share);
}

void MoveLearner::update_discriminator(int64_t step) {
  discriminator_optimizer_.update(step, options_.additions.adversary.count_in(step));
}

void MoveLearner::update_segmenter(int64_t step) {
  segmenter_optimizer_.update(step, step);
  update_ema(ema_head_->parameters().all(), head_->parameters().all(), options_.additions.ema_rate, step);
  if (options_.additions.teacher.weight > 0 && options_.batch_norm == BatchNormScope::kRank) {
    // The targets depend on the EMA's BatchNorm statistics, and a checkpoint holds only rank 0's.
    for (const auto& tensor : values_of(ema_head_->parameters().buffers()))
      context_.ranks.broadcast(tensor, 0);
  }
}

std::vector<StepKind> MoveLearner::step_kinds(int64_t steps) const {
  const auto& adversary = options_.additions.adversary;
  const auto adversarial = adversary.count_in(steps);
  // The last adversarial step, since by then every loss term has started.
  std::vector<StepKind> kinds = {{adversary.step_of(std::max<int64_t>(0, adversarial - 1)), adversarial}};
  if (adversarial < steps) kinds.push_back({adversary.first + 1, steps - adversarial});
  return kinds;
}

std::string MoveLearner::summarise(const Metrics& metrics) const {
  const auto disc = metrics.find("loss/discriminator");  // Absent if none of these steps was adversarial.
  return fmt::format("seg {:.2f} disc {} | area {:.2f} grey {:.2f}", metrics.at("loss/segmenter"),
                     disc == metrics.end() ? "-" : fmt::format("{:.2f}", disc->second),
                     metrics.at("mask/area"), metrics.at("mask/grey"));
}

std::string MoveLearner::diagnose(int64_t step, const Metrics& metrics) {
  return collapse_.observe(step, metrics);
}

cv::Mat MoveLearner::draw_samples(const Batch& batch) const {
  const at::NoGradGuard no_grad;
  const auto views = context_.frozen->complete(batch.views, FrozenWork::kInpainterTokens);
  const auto layers =
      move_objects(source_images(views), ema_head_->predict(views),
                   Draws::of(batch, options_.method.max_shift).shifts, *inpainter_, options_.method);
  return image_grid({denormalize(layers.source.images), layers.mask, denormalize(layers.background),
                     denormalize(compose(ImageSet::kComposed, layers, options_.method))});
}

void MoveLearner::start_from(const Model& other, const std::string& origin) const {
  head_->start_from(other, origin);
  ema_head_->start_from(other, origin);
}

NamedTensors MoveLearner::state() const {
  NamedTensors state;
  add_prefixed(state, "model.", ema_head_->parameters().all());
  add_prefixed(state, "segmenter.", head_->parameters().all());
  add_prefixed(state, "segmenter.", segmenter_optimizer_.moments());
  add_prefixed(state, "discriminator.", discriminator_.parameters().all());
  add_prefixed(state, "discriminator.", discriminator_optimizer_.moments());
  return state;
}

NamedTensors MoveLearner::trained() const {
  NamedTensors trained;
  add_prefixed(trained, "segmenter.", head_->parameters().trained());
  add_prefixed(trained, "discriminator.", discriminator_.parameters().trained());
  return trained;
}

}  // namespace moveseg
