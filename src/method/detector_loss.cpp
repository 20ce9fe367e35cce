#include "method/detector_loss.h"

#include <ATen/ATen.h>

namespace moveseg {
namespace {

struct Matching {
  Tensor truth;  // With an empty box added, so that there is always a nearest one.
  Tensor ious;   // [truth, boxes]
  Tensor best;   // For each box, its highest IoU, and with which.
  Tensor nearest;

  Matching(const Tensor& boxes, const Tensor& true_boxes)
      : truth(at::cat({true_boxes, at::zeros({1, 4}, boxes.options())})), ious(box_iou(truth, boxes)) {
    std::tie(best, nearest) = ious.max(0);
  }

  Lesson choose(const Tensor& objects, const Tensor& others, int64_t count, int64_t most_objects,
                const at::Generator& random) const {
    const auto order = at::randperm(objects.size(0), random, at::kLong).to(objects.device());
    const auto first = [&](const Tensor& kind, int64_t most) {
      return order.masked_select(kind.index_select(0, order)).slice(0, 0, most);
    };
    const auto chosen_objects = first(objects, most_objects);
    const auto chosen = at::cat({chosen_objects, first(others, count - chosen_objects.size(0))});
    return {.chosen = chosen,
            .is_object = objects.index_select(0, chosen),
            .truth = truth.index_select(0, nearest.index_select(0, chosen))};
  }
};

}  // namespace

Lesson choose_anchors(const Tensor& anchors, const Tensor& truth, const at::Generator& random) {
  constexpr int64_t kAnchors = 256;
  const Matching matching(anchors, truth);
  const auto& ious = matching.ious;
  const auto objects = (matching.best >= 0.7) | ((ious == ious.amax(1, true)) & (ious > 0)).any(0);
  return matching.choose(objects, (matching.best < 0.3) & ~objects, kAnchors, kAnchors / 2, random);
}

Lesson choose_regions(const Tensor& regions, const Tensor& truth, int64_t count,
                      const at::Generator& random) {
  const Matching matching(regions, truth);
  const auto objects = matching.best >= 0.5;
  return matching.choose(objects, ~objects, count, count / 4, random);
}

BoxLoss box_loss(const Verdicts& verdicts, const Lesson& lesson, BoxCode code) {
  const auto objects = lesson.is_object.unsqueeze(1);
  const auto right = code.encode(verdicts.boxes, at::where(objects, lesson.truth, verdicts.boxes));
  return {
      .objectness = at::binary_cross_entropy_with_logits(verdicts.logits, lesson.is_object.to(at::kFloat)),
      .fit = ((verdicts.deltas - right).abs() * objects).sum(1).mean()};
}

}  // namespace moveseg
