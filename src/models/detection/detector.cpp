#include "models/detection/detector.h"

#include <ATen/ATen.h>

#include <limits>

#include "io/error.h"
#include "models/detection/roi_align.h"

namespace moveseg {
namespace {

constexpr double kProposalIou = 0.7;
constexpr double kDetectionIou = 0.4;
constexpr double kLowestScore = 0.01;
constexpr int64_t kMostDetections = 100;

// Those that reach into the image and score above `lowest`, thinned out. What is not finite fails both tests.
ScoredBoxes thinned(const ScoredBoxes& all, cv::Size image, double lowest, double most_iou, int64_t most) {
  const auto clipped = clip_boxes(all.boxes, image.width, image.height);
  const auto sound =
      ((clipped.narrow(1, 2, 2) > clipped.narrow(1, 0, 2)).all(1) & (all.scores > lowest)).nonzero();
  const auto boxes = clipped.index_select(0, sound.flatten());
  const auto scores = all.scores.index_select(0, sound.flatten());
  const auto kept = suppress_overlaps(boxes, scores, most_iou, most);
  return {boxes.index_select(0, kept), scores.index_select(0, kept)};
}

}  // namespace

void DetectorShape::declare(Schema& schema) {
  schema
      .add("detector.body", body, "The paper's ResNet-50 C4, or a few layers on the frozen encoder's tokens")
      .one_of({"resnet", "tokens"});
  schema.add("detector.width", width, "The width of those layers").between(1, 8192);
  schema.add("detector.anchors", anchors, "The anchors' sizes in pixels; each comes in three shapes")
      .between(4, 16384);
  schema.add("detector.pooled_side", pooled_side, "The side to which a region's features are pooled")
      .between(1, 64);
  schema
      .add("detector.candidates", candidates,
           "The best anchors that are considered; half as many in prediction")
      .between(2, 1e6);
  schema.add("detector.proposals", proposals, "The regions that are kept of them; half as many in prediction")
      .between(2, 1e5);
}

Detector::Detector(const DetectorShape& shape, const NamedTensors& initial, const Encoder* encoder,
                   Placement placement, uint64_t seed)
    : shape_(shape),
      dtype_(placement.dtype),
      stride_(shape.on_tokens() ? encoder->patch_size() : kResNetStride),
      parameters_(seed, placement.device),
      body_(shape.on_tokens()
                ? token_body(encoder->width(), shape.width, shape.pooled_side, parameters_, dtype_)
                : resnet_body(initial, parameters_, dtype_)) {
  if (shape.anchors.empty()) throw UsageError("detector.anchors needs at least one size, such as [128].");
  const int64_t width = body_->map_width();
  const int64_t per_cell = kAnchorRatios * std::ssize(shape.anchors);
  anchor_hidden_ = add_head("anchors.hidden", {width, width, 3, 3}, 0.01);
  anchor_logits_ = add_head("anchors.logits", {per_cell, width, 1, 1}, 0.01);
  anchor_deltas_ = add_head("anchors.deltas", {4 * per_cell, width, 1, 1}, 0.01);
  region_logits_ = add_head("regions.logits", {2, body_->region_width()}, 0.01);
  region_deltas_ = add_head("regions.deltas", {4, body_->region_width()}, 0.001);
}

Conv Detector::add_head(const std::string& name, at::IntArrayRef shape, double deviation) {
  return {.weight = parameters_.add_normal(name + ".weight", shape, deviation),
          .bias = parameters_.add(name + ".bias", at::zeros({shape[0]}), Role::kTrained)};
}

std::vector<Verdicts> Detector::judge_anchors(const Tensor& maps) const {
  const auto anchors = make_anchors(shape_.anchors, maps.size(2), maps.size(3), stride_).to(maps.device());
  const auto hidden = convolve(maps, anchor_hidden_, dtype_, 1, 1).relu();
  const auto by_anchor = [&](const Conv& conv) {
    return convolve(hidden, conv, dtype_).to(at::kFloat).permute({0, 2, 3, 1}).flatten(1).unbind();
  };
  const auto logits = by_anchor(anchor_logits_);
  const auto deltas = by_anchor(anchor_deltas_);
  std::vector<Verdicts> verdicts;
  for (size_t i = 0; i < logits.size(); ++i)
    verdicts.push_back({anchors, logits[i], deltas[i].view({-1, 4})});
  return verdicts;
}

Tensor Detector::propose(const Verdicts& anchors, cv::Size image, bool training) const {
  const int fewer = training ? 1 : 2;
  const auto logits = anchors.logits.detach();
  const auto best =
      at::argsort(logits, /*stable=*/true, 0, /*descending=*/true).slice(0, 0, shape_.candidates / fewer);
  const auto boxes =
      kAnchorCode.decode(anchors.boxes.index_select(0, best), anchors.deltas.detach().index_select(0, best));
  auto kept = thinned({boxes, logits.index_select(0, best)}, image, -std::numeric_limits<double>::infinity(),
                      kProposalIou, shape_.proposals / fewer)
                  .boxes;
  if (kept.size(0) > 0) return kept;
  // Every rank needs a region, or it would skip the others' BatchNorm.
  return at::tensor({0, 0, image.width, image.height}).unsqueeze(0).to(boxes.options());
}

std::vector<Verdicts> Detector::judge_regions(const Tensor& maps, const std::vector<Tensor>& regions,
                                              Mode mode) const {
  std::vector<Tensor> pooled;
  std::vector<int64_t> counts;
  for (size_t i = 0; const auto& map : maps.unbind()) {
    pooled.push_back(roi_align(map, regions[i], static_cast<double>(stride_), shape_.pooled_side));
    counts.push_back(regions[i++].size(0));
  }
  const auto features = body_->regions(at::cat(pooled), mode);
  // A softmax over object and background is the sigmoid of their difference.
  const auto classes = apply_linear(features, region_logits_, dtype_).to(at::kFloat);
  const auto logits = (classes.select(1, 0) - classes.select(1, 1)).split_with_sizes(counts);
  const auto deltas = apply_linear(features, region_deltas_, dtype_).to(at::kFloat).split_with_sizes(counts);
  std::vector<Verdicts> verdicts;
  for (size_t i = 0; i < regions.size(); ++i) verdicts.push_back({regions[i], logits[i], deltas[i]});
  return verdicts;
}

ScoredBoxes Detector::detect(const Tensor& input, cv::Size image) const {
  const auto maps = body_->maps(input, {});
  const auto regions = judge_regions(maps, {propose(judge_anchors(maps)[0], image, false)}, {})[0];
  return thinned({kRegionCode.decode(regions.boxes, regions.deltas), regions.logits.sigmoid()}, image,
                 kLowestScore, kDetectionIou, kMostDetections);
}

}  // namespace moveseg
