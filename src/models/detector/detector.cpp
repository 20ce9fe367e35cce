#include "models/detector/detector.h"

#include <ATen/ATen.h>

#include <limits>

#include "io/error.h"
#include "models/detector/roi_align.h"

namespace moveseg {
namespace {

constexpr double kRpnNmsIou = 0.7;
constexpr double kRoiNmsIou = 0.4;
constexpr double kMinScore = 0.01;
constexpr int64_t kMostDetections = 100;

// Clips boxes to the image, drops empty, low-scoring and NaN ones, and applies NMS.
Detections filter_and_nms(const Detections& all, cv::Size image, double min_score, double iou_threshold,
                          int64_t most) {
  const auto clipped = clip_boxes(all.boxes, image.width, image.height);
  const auto valid =
      ((clipped.narrow(1, 2, 2) > clipped.narrow(1, 0, 2)).all(1) & (all.scores > min_score)).nonzero();
  const auto boxes = clipped.index_select(0, valid.flatten());
  const auto scores = all.scores.index_select(0, valid.flatten());
  const auto kept = nms(boxes, scores, iou_threshold, most);
  return {boxes.index_select(0, kept), scores.index_select(0, kept)};
}

}  // namespace

void DetectorShape::declare(Schema& schema) {
  const auto add = [&](const char* key, auto& variable, const char* help) -> Option& {
    return schema.add(key, variable, help).architectural();
  };
  add("detector.body", body,
      "The backbone: the paper's ResNet-50 C4, or a few layers on the frozen encoder's tokens");
  add("detector.width", width, "The channels of the layers on tokens").between(1, 8192);
  add("detector.anchors", anchors, "Anchor sizes in pixels; each comes in three aspect ratios")
      .between(4, 16384);
  add("detector.pooled_side", pooled_side, "The output size of RoIAlign").between(1, 64);
  add("detector.candidates", candidates, "The RPN's pre-NMS top k; half as many in prediction")
      .between(2, 1e6);
  add("detector.proposals", proposals, "The RPN's post-NMS top k; half as many in prediction")
      .between(2, 1e5);
}

Detector::Detector(const Shape& shape, const NetworkSetup& setup)
    : shape_(shape),
      dtype_(setup.placement.dtype),
      stride_(shape.on_tokens() ? setup.frozen_encoder->patch_size() : kResNetStride),
      parameters_(setup.seed, setup.placement.device),
      body_(shape.on_tokens() ? token_body(setup.frozen_encoder->width(), shape.width, shape.pooled_side,
                                           parameters_, dtype_)
                              : resnet_body(setup.pretrained, parameters_, dtype_)) {
  if (shape.anchors.empty()) throw UsageError("detector.anchors needs at least one size, such as [128].");
  const int64_t width = body_->map_width();
  const int64_t per_cell = kAnchorRatios * std::ssize(shape.anchors);
  rpn_conv_ = add_head("anchors.hidden", {width, width, 3, 3}, 0.01);
  rpn_logits_ = add_head("anchors.logits", {per_cell, width, 1, 1}, 0.01);
  rpn_deltas_ = add_head("anchors.deltas", {4 * per_cell, width, 1, 1}, 0.01);
  roi_logits_ = add_head("regions.logits", {2, body_->region_width()}, 0.01);
  roi_deltas_ = add_head("regions.deltas", {4, body_->region_width()}, 0.001);
}

WeightAndBias Detector::add_head(const std::string& name, at::IntArrayRef shape, double deviation) {
  return {.weight = parameters_.add_normal(name + ".weight", shape, deviation),
          .bias = parameters_.add(name + ".bias", at::zeros({shape[0]}), Role::kTrained)};
}

std::vector<BoxPredictions> Detector::rpn_head(const Tensor& maps) const {
  const auto anchors = make_anchors(shape_.anchors, maps.size(2), maps.size(3), stride_);
  const auto hidden = convolve(maps, rpn_conv_, dtype_, 1, 1).relu();
  const auto by_anchor = [&](const WeightAndBias& conv) {
    return convolve(hidden, conv, dtype_).to(at::kFloat).permute({0, 2, 3, 1}).flatten(1).unbind();
  };
  const auto logits = by_anchor(rpn_logits_);
  const auto deltas = by_anchor(rpn_deltas_);
  std::vector<BoxPredictions> predictions;
  for (size_t i = 0; i < logits.size(); ++i)
    predictions.push_back({anchors, logits[i], deltas[i].view({-1, 4})});
  return predictions;
}

std::vector<Tensor> Detector::propose(const std::vector<BoxPredictions>& anchors,
                                      const std::vector<cv::Size>& images, bool training) const {
  const int fewer = training ? 1 : 2;
  std::vector<Tensor> outputs;
  for (const auto& each : anchors)
    outputs.push_back(at::cat({each.logits.unsqueeze(1), each.deltas}, 1).detach());
  const auto all = at::stack(outputs);
  const auto best = at::argsort(all.select(2, 0), /*stable=*/true, 1, /*descending=*/true)
                        .slice(1, 0, shape_.candidates / fewer);
  const auto candidates = all.gather(1, best.unsqueeze(2).expand({-1, -1, all.size(2)}));
  // One download for the batch, and so one wait for the device. Doubles hold the indices exactly.
  const auto host = at::cat({best.unsqueeze(2), candidates.to(at::kDouble)}, 2).cpu();

  std::vector<Tensor> proposals;
  for (size_t i = 0; const auto& rows : host.unbind()) {
    const auto values = rows.slice(1, 1).to(at::kFloat);
    const auto boxes = kRpnCoder.decode(anchors[i].boxes.index_select(0, rows.select(1, 0).to(at::kLong)),
                                        values.slice(1, 1));
    const auto image = images[i++];
    const auto kept =
        filter_and_nms({boxes, values.select(1, 0)}, image, -std::numeric_limits<double>::infinity(),
                       kRpnNmsIou, shape_.proposals / fewer)
            .boxes;
    // Falls back on the whole image: a rank without proposals would miss the RoI head's SyncBatchNorm.
    proposals.push_back(
        kept.size(0) > 0 ? kept : at::tensor({0, 0, image.width, image.height}).unsqueeze(0).to(at::kFloat));
  }
  return proposals;
}

std::vector<BoxPredictions> Detector::roi_head(const Tensor& maps, const std::vector<Tensor>& regions,
                                               Mode mode) const {
  std::vector<Tensor> pooled;
  std::vector<int64_t> counts;
  for (size_t i = 0; const auto& map : maps.unbind()) {
    pooled.push_back(roi_align(map, regions[i], static_cast<double>(stride_), shape_.pooled_side));
    counts.push_back(regions[i++].size(0));
  }
  const auto features = body_->regions(at::cat(pooled), mode);
  // A softmax over object and background is the sigmoid of their difference.
  const auto classes = apply_linear(features, roi_logits_, dtype_).to(at::kFloat);
  const auto logits = (classes.select(1, 0) - classes.select(1, 1)).split_with_sizes(counts);
  const auto deltas = apply_linear(features, roi_deltas_, dtype_).to(at::kFloat).split_with_sizes(counts);
  std::vector<BoxPredictions> predictions;
  for (size_t i = 0; i < regions.size(); ++i) predictions.push_back({regions[i], logits[i], deltas[i]});
  return predictions;
}

Detections Detector::predict(const NetworkInput& input) const {
  const auto image = input.size;
  const auto maps = body_->maps(shape_.on_tokens() ? input.tokens : input.images, {});
  const auto regions = roi_head(maps, propose(rpn_head(maps), {image}, false), {})[0];
  return filter_and_nms(
      {kRoiCoder.decode(regions.boxes, regions.deltas.cpu()), regions.logits.sigmoid().cpu()}, image,
      kMinScore, kRoiNmsIou, kMostDetections);
}

}  // namespace moveseg
