#include "tasks/detector/loss.h"

#include <ATen/ATen.h>

#include "data/views.h"

namespace moveseg {
namespace {

struct Matcher {
  Tensor truth;  // With an empty box added, so that every box has a match.
  Tensor ious;   // [truth, boxes]
  Tensor best;   // For each box, its highest IoU, and the index of that true box.
  Tensor matched;

  Matcher(const Tensor& boxes, const Tensor& true_boxes)
      : truth(at::cat({true_boxes, at::zeros({1, 4}, boxes.options())})), ious(box_iou(truth, boxes)) {
    std::tie(best, matched) = ious.max(0);
  }

  BoxTargets choose(const Tensor& positives, const Tensor& negatives, int64_t count, int64_t most_positives,
                    const at::Generator& random) const {
    const auto order = at::randperm(positives.size(0), random, at::kLong);
    const auto first = [&](const Tensor& kind, int64_t most) {
      return order.masked_select(kind.index_select(0, order)).slice(0, 0, most);
    };
    const auto chosen_positives = first(positives, most_positives);
    const auto chosen = at::cat({chosen_positives, first(negatives, count - chosen_positives.size(0))});
    return {.chosen = chosen,
            .is_object = positives.index_select(0, chosen),
            .truth = truth.index_select(0, matched.index_select(0, chosen))};
  }
};

}  // namespace

BoxTargets sample_anchors(const Tensor& anchors, const Tensor& truth, const at::Generator& random) {
  constexpr int64_t kAnchors = 256;
  const Matcher matcher(anchors, truth);
  const auto& ious = matcher.ious;
  const auto positives = (matcher.best >= 0.7) | ((ious == ious.amax(1, true)) & (ious > 0)).any(0);
  return matcher.choose(positives, (matcher.best < 0.3) & ~positives, kAnchors, kAnchors / 2, random);
}

BoxTargets sample_proposals(const Tensor& regions, const Tensor& truth, int64_t count,
                            const at::Generator& random) {
  const Matcher matcher(regions, truth);
  const auto positives = matcher.best >= 0.5;
  return matcher.choose(positives, ~positives, count, count / 4, random);
}

BoxLoss box_loss(const BoxPredictions& predictions, const BoxTargets& targets, BoxCoder code) {
  const auto device = predictions.logits.device();
  const auto wanted_boxes = at::where(targets.is_object.unsqueeze(1), targets.truth, predictions.boxes);
  const auto target_deltas = upload(code.encode(predictions.boxes, wanted_boxes), device);
  const auto positives = upload(targets.is_object.to(at::kFloat), device);
  return {.objectness = at::binary_cross_entropy_with_logits(predictions.logits, positives),
          .regression = ((predictions.deltas - target_deltas).abs().sum(1) * positives).mean()};
}

}  // namespace moveseg
