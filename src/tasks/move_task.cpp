#include "tasks/move_task.h"

#include <ATen/ATen.h>
#include <ATen/core/grad_mode.h>

#include <algorithm>

#include "data/pixels.h"
#include "inference/segmenter.h"
#include "method/colour.h"
#include "tasks/samples.h"

namespace moveseg {
namespace {

CollapseWatch collapse_watch(const MoveOptions& task) {
  if (task.target.weight > 0)
    return CollapseWatch(task.target.start + task.target.ramp_steps, "target.weight");
  return CollapseWatch(task.loss.binarity_ramp_steps);
}

void add_prefixed(NamedTensors& all, const std::string& prefix, const NamedTensors& tensors) {
  for (const auto& [name, tensor] : tensors) all[prefix + name] = tensor;
}

}  // namespace

void MoveOptions::declare(Schema& schema) {
  head.declare(schema);
  segmenter_optimiser.declare(schema, "segmenter");
  schema
      .add("segmenter.average", average,
           "The newest step's weight in the moving average that is the model; 1 for none")
      .between(1e-6, 1);
  schema.add("segmenter.dropout", dropout, "The share of the tokens' channels that is hidden from each view")
      .between(0, 0.9);
  discriminator.declare(schema);
  discriminator_optimiser.declare(schema, "discriminator");
  method.declare(schema);
  loss.declare(schema);
  target.declare(schema);
  adversary.declare(schema);
  schema.add("train.shared_batch", shared_batch,
             "Both networks learn from one batch and one forward pass, not each from its own");
  schema.add("train.batch_norm", batch_norm, "Take BatchNorm's statistics over all ranks, or on each alone")
      .one_of({"global", "rank"});
}

void MoveOptions::check(int view_side) const {
  discriminator.check(view_side);
  method.check();
  segmenter_optimiser.check("segmenter");
  discriminator_optimiser.check("discriminator");
}

FrozenWork MoveOptions::frozen_work() const {
  return method.real_pixels ? FrozenWork::kInpainterTokens : FrozenWork::kAutoencoded;
}

Scenes scenes_of(const Views& views) {
  return {.images = normalize(views.pixels),
          .inpainter_tokens = views.inpainter_tokens,
          .autoencoded = views.autoencoded};
}

MoveTask::MoveTask(MoveOptions options, const BatchOptions& batch, const FrozenNetworks& frozen,
                   const WeightsFile& backbone, Placement placement, Communicator& ranks)
    : options_(std::move(options)),
      micro_batches_(batch.micro_batches),
      frozen_(frozen),
      ranks_(ranks),
      head_(options_.head, frozen.encoder()->width(), placement, batch.seed_for(Purpose::kSegmenter)),
      averaged_head_(options_.head, frozen.encoder()->width(), placement,
                     batch.seed_for(Purpose::kSegmenter)),
      discriminator_(options_.discriminator, backbone, placement, batch.seed_for(Purpose::kDiscriminator)),
      segmenter_phase_("segmenter", head_.parameters().trained(), options_.segmenter_optimiser, ranks),
      discriminator_phase_("discriminator", discriminator_.parameters().trained(),
                           options_.discriminator_optimiser, ranks),
      collapse_(collapse_watch(options_)) {
  note_source("discriminator.weights", backbone.sha256);
}

void MoveTask::train(int64_t step, const NextBatch& next_batch) {
  const auto turns =
      options_.shared_batch ? std::vector{Turn::kBoth} : std::vector{Turn::kDiscriminator, Turn::kSegmenter};
  const bool contested = options_.adversary.plays(step);
  for (const auto turn : turns) {
    // An idle turn still takes its batches, so that a step's batches follow from its number.
    const bool idle = !contested && turn == Turn::kDiscriminator;
    for (int64_t part = 0; part < micro_batches_; ++part) {
      const auto batch = next_batch();
      if (!idle) accumulate(contested ? forward(turn, step, batch) : forward_alone(step, batch), batch.share);
    }
    if (!idle) update(contested ? turn : Turn::kSegmenter, step);
  }
}

std::vector<StepKind> MoveTask::step_kinds(int64_t steps) const {
  const auto& adversary = options_.adversary;
  const auto contested = adversary.turns_in(steps);
  // A late step, in which every term has set in.
  std::vector<StepKind> kinds = {{adversary.step_of(std::max<int64_t>(0, contested - 1)), contested}};
  if (contested < steps) kinds.push_back({adversary.first + 1, steps - contested});
  return kinds;
}

Tensor MoveTask::segment(const Views& views, const Batch& batch) const {
  const auto side = static_cast<int>(views.pixels.size(1));
  const auto dropout =
      options_.dropout > 0
          ? upload(draw_dropout(batch, views.tokens.size(3), options_.dropout), frozen_.device())
          : Tensor();
  return head_.train(views.tokens, {side, side}, batch_norm_ranks(), dropout);
}

void MoveTask::add_mask_terms(Pass& pass, const Views& views, int64_t step) const {
  auto loss = mask_loss(pass.move, frozen_.inpainter().tile(), step, options_.loss);
  if (const double weight = options_.target.weight_at(step); weight > 0) {
    const auto side = static_cast<int>(views.pixels.size(1));
    const auto targets = target_masks(averaged_head_.predict(views.tokens, {side, side}),
                                      denormalize(normalize(views.pixels)), options_.target.level);
    pass.target_loss = target_loss(pass.move.mask, targets);
    loss = loss + weight * pass.target_loss;
  }
  pass.segmenter_loss = pass.segmenter_loss.defined() ? pass.segmenter_loss + loss : loss;
}

Pass MoveTask::forward_alone(int64_t step, const Batch& batch) const {
  const auto views = frozen_.complete(batch.views, FrozenWork::kTokens);
  const auto mask = segment(views, batch);
  Pass pass{.move = {.mask = mask, .moved_mask = shift(mask, batch.shifts)}};
  add_mask_terms(pass, views, step);
  return pass;
}

Pass MoveTask::forward(Turn turn, int64_t step, const Batch& batch) const {
  const auto views = frozen_.complete(
      batch.views, turn == Turn::kSegmenter ? FrozenWork::kInpainterTokens : options_.frozen_work());
  const auto scenes = scenes_of(views);
  const auto sets = options_.method.sets();
  Pass pass;
  Discriminator::Levels levels;
  {
    const at::AutoGradMode segmenter_learns(turn != Turn::kDiscriminator);
    pass.move =
        move_objects(scenes, segment(views, batch), batch.shifts, frozen_.inpainter(), options_.method);
    pass.composed = compose(ImageSet::kComposed, scenes, pass.move, options_.method);
    levels = project(std::span(sets).first(1), scenes, pass, batch);
  }
  if (turn != Turn::kDiscriminator) {
    pass.composed_logits = discriminator_.judge(levels, 1, batch_norm_ranks());
    pass.adversarial_loss = adversarial_loss(pass.composed_logits);
    pass.segmenter_loss = options_.loss.adversarial_weight * pass.adversarial_loss;
    add_mask_terms(pass, views, step);
  }
  if (turn != Turn::kSegmenter) {
    {
      const at::NoGradGuard no_grad;
      const auto others = project(std::span(sets).subspan(1), scenes, pass, batch);
      for (size_t i = 0; i < levels.size(); ++i) levels[i] = at::cat({levels[i], others[i]});
    }
    pass.logits = discriminator_.judge(std::move(levels), std::ssize(sets), batch_norm_ranks());
    const auto fakes = std::ssize(options_.method.fake);
    pass.discriminator_loss = discriminator_loss(pass.logits.slice(0, 0, fakes), pass.logits.slice(0, fakes));
  }
  return pass;
}

Discriminator::Levels MoveTask::project(std::span<const ImageSet> sets, const Scenes& scenes,
                                        const Pass& pass, const Batch& batch) const {
  std::vector<Tensor> images;
  for (const auto set : sets) {
    const auto image =
        set == ImageSet::kComposed ? pass.composed : compose(set, scenes, pass.move, options_.method);
    images.push_back(augment_colours(image, batch.colours[static_cast<int64_t>(set)]));
  }
  return discriminator_.project(at::cat(images));
}

void MoveTask::accumulate(const Pass& pass, double share) {
  if (pass.segmenter_loss.defined()) {
    segmenter_phase_.accumulate(pass.segmenter_loss * share);
    const auto mask = pass.move.mask.detach();
    statistics_.add("loss/segmenter", pass.segmenter_loss, share);
    if (pass.adversarial_loss.defined()) statistics_.add("loss/adversarial", pass.adversarial_loss, share);
    if (pass.target_loss.defined()) statistics_.add("loss/target", pass.target_loss, share);
    statistics_.add("mask/area", mask.mean(), share);
    statistics_.add("mask/grey", greyness(mask), share);
  }
  if (pass.discriminator_loss.defined()) {
    discriminator_phase_.accumulate(pass.discriminator_loss * share);
    statistics_.add("loss/discriminator", pass.discriminator_loss, share);
  }
}

void MoveTask::update(Turn turn, int64_t step) {
  if (turn != Turn::kDiscriminator) {
    segmenter_phase_.update(step, step);
    const at::NoGradGuard no_grad;
    at::_foreach_lerp_(values_of(averaged_head_.parameters().all()), values_of(head_.parameters().all()),
                       std::max(options_.average, 1 / static_cast<double>(step + 1)));
    if (options_.target.weight > 0 && options_.batch_norm == "rank") {
      // Targets depend on these statistics, and a checkpoint holds only rank 0's.
      for (const auto& tensor : values_of(averaged_head_.parameters().buffers())) ranks_.broadcast(tensor, 0);
    }
  }
  if (turn != Turn::kSegmenter) discriminator_phase_.update(step, options_.adversary.turns_in(step));
}

std::string MoveTask::summarise(const Metrics& metrics) const {
  const auto disc = metrics.find("loss/discriminator");  // It may have sat these steps out.
  return fmt::format("seg {:.2f} disc {} | area {:.2f} grey {:.2f}", metrics.at("loss/segmenter"),
                     disc == metrics.end() ? "-" : fmt::format("{:.2f}", disc->second),
                     metrics.at("mask/area"), metrics.at("mask/grey"));
}

std::string MoveTask::diagnose(int64_t step, const Metrics& metrics) {
  return collapse_.observe(step, metrics.at("mask/area"), metrics.at("mask/grey"));
}

cv::Mat MoveTask::draw_samples(const Batch& batch) const {
  return sample_grid(batch, averaged_head_, frozen_, options_.method);
}

void MoveTask::start_from(const Model& other, const std::string& origin) const {
  const auto start = load_head(other, origin, *frozen_.encoder(), {.device = frozen_.device()});
  for (const auto* head : {&head_, &averaged_head_}) head->start_from(start, origin);
}

NamedTensors MoveTask::state() const {
  NamedTensors state;
  add_prefixed(state, "model.", averaged_head_.parameters().all());
  add_prefixed(state, "segmenter.", head_.parameters().all());
  add_prefixed(state, "segmenter.", segmenter_phase_.moments());
  add_prefixed(state, "discriminator.", discriminator_.parameters().all());
  add_prefixed(state, "discriminator.", discriminator_phase_.moments());
  return state;
}

NamedTensors MoveTask::trained() const {
  NamedTensors trained;
  add_prefixed(trained, "segmenter.", head_.parameters().trained());
  add_prefixed(trained, "discriminator.", discriminator_.parameters().trained());
  return trained;
}

}  // namespace moveseg
