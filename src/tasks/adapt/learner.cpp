#include "tasks/adapt/learner.h"

#include <ATen/ATen.h>

#include "data/pixels.h"
#include "models/resize.h"
#include "postprocess/dominance.h"
#include "tasks/mask_measures.h"

namespace moveseg {
namespace {

constexpr int64_t kSurveyedPhotos = 128;
constexpr double kStartDominance = 0.5;
constexpr double kTaughtDominance = 0.7;  // Few examples leave more false objects.
constexpr double kSameObjectIou = 0.5;

DistilledHead another_head(const TaskContext& context) {
  return {context.shape<DistilledShape>(), context.network_setup()};
}

Tensor soft_iou(const Tensor& masks, const Tensor& others) {
  return at::minimum(masks, others).sum({2, 3}, true) / (at::maximum(masks, others).sum({2, 3}, true) + 1);
}

Tensor sharpened(const Tensor& masks) {
  return ((3 * masks) - 1).clamp(0, 1);
}

}  // namespace

AdaptLearner::AdaptLearner(const AdaptOptions& options, DistilledHead head, const TaskContext& context)
    : Student("adapt", options.student, head.parameters(), context),
      options_(options),
      head_(std::move(head)),
      average_(another_head(context)),
      start_(another_head(context)),
      taught_(another_head(context)),
      consensus_(context.frozen->encoder()->block_width(), context.frozen->encoder()->width(),
                 context.placement.device) {}

void AdaptLearner::survey(const ViewSource& views, int64_t images) {
  if (context().has_examples) return;
  const at::NoGradGuard no_grad;
  std::vector<Tensor> logits;
  std::vector<Tensor> features;
  for (const auto& sample : fixed_samples(images, kSurveyedPhotos)) {
    const auto batch = read_batch(views, {&sample, 1}, context().placement.device);
    const auto photo = input_of(batch, /*examples=*/false);
    logits.push_back(start_.logits(photo).back());
    features.push_back(consensus_.features(photo.tokens).contiguous());
  }
  consensus_.fit(at::cat(logits), at::cat(std::exchange(features, {})));
}

void AdaptLearner::train(int64_t step, const NextBatch& next_batch) {
  step_ = step;
  Student::train(step, next_batch);
  update_ema(average_.parameters().all(), head_.parameters().all(), options_.ema_rate, step);
  if (step < options_.example_steps) load_tensors(taught_.parameters().all(), model(), "the average");
}

std::vector<StepKind> AdaptLearner::step_kinds(int64_t steps) const {
  const auto first = std::min(steps, options_.example_steps);
  return {{steps - 1, steps - first}, {0, first}};
}

NamedTensors AdaptLearner::losses(const Batch& batch) const {
  const auto loss_on = [&](NetworkInput input, const Tensor& masks) {
    input.tokens = drop_channels(input.tokens, batch.keys, options_.student.dropout);
    return at::stack(values_of(options_.loss(head_.logits(input), masks))).sum();
  };
  NamedTensors terms;
  const bool has_examples = context().has_examples;
  if (has_examples)
    terms["examples"] = loss_on(input_of(batch, /*examples=*/true), soft_targets(batch.views.masks));
  if (!has_examples || step_ >= options_.example_steps) {
    const auto photos = input_of(batch, /*examples=*/false);
    terms["photos"] = loss_on(photos, pseudo_labels(photos));
  }
  return terms;
}

NetworkInput AdaptLearner::input_of(const Batch& batch, bool examples) const {
  const auto count = std::ssize(batch.keys);
  auto views = batch.views;
  views.masks.reset();
  for (auto* part : views.parts()) {
    if (part->defined()) *part = part->narrow(0, examples ? count : 0, count);
  }
  return {.images = normalize(views.pixels),
          .tokens = context().frozen->complete(views, FrozenWork::kTokens).tokens};
}

Tensor AdaptLearner::pseudo_labels(const NetworkInput& photos) const {
  const at::NoGradGuard no_grad;
  const auto dominant = [&](const Tensor& logits, double level) {
    return keep_dominant(logits.sigmoid(),
                         last_block(photos.tokens, context().frozen->encoder()->block_width()), level);
  };
  const auto start = start_.logits(photos).back();
  if (!context().has_examples)
    return sharpened(
        dominant(consensus_.corrected(start, consensus_.features(photos.tokens)), kStartDominance));

  // Where both mean the same object, the surer one has the better outline. So a few examples do not make the
  // model forget what it knew.
  const auto taught = taught_.logits(photos).back();
  const auto start_masks = dominant(start, kStartDominance);
  const auto taught_masks = dominant(taught, kTaughtDominance);
  const auto start_is_better = (soft_iou(start_masks, taught_masks) > kSameObjectIou)
                                   .logical_and(stability(start) > stability(taught));
  return sharpened(at::where(start_is_better, start_masks, taught_masks));
}

cv::Mat AdaptLearner::draw_samples(const Batch& batch) const {
  const at::NoGradGuard no_grad;
  const auto photos = input_of(batch, /*examples=*/false);
  const auto labels = pseudo_labels(photos);
  return image_grid({denormalize(photos.images), start_.predict(photos),
                     resize_bilinear(labels, photos.images.size(2), photos.images.size(3)),
                     average_.predict(photos)});
}

NamedTensors AdaptLearner::state() const {
  auto state = Student::state();
  add_prefixed(state, "model.", model());
  add_prefixed(state, "start.", start_.parameters().all());
  add_prefixed(state, "taught.", taught_.parameters().all());
  add_prefixed(state, "consensus.", consensus_.state());
  return state;
}

void AdaptLearner::start_from(const Model& other, const std::string& origin) const {
  for (const auto* head : {&head_, &average_, &start_, &taught_})
    load_tensors(head->parameters().all(), other.tensors, origin);
}

}  // namespace moveseg
