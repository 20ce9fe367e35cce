// Faster R-CNN (Ren et al. 2015) for one class: a region proposal network (RPN) on anchors, and then an RoI
// head that classifies and refines each proposal.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "models/detector/body.h"
#include "models/detector/box_ops.h"
#include "models/network.h"

namespace moveseg {

inline constexpr BoxCoder kRpnCoder{};
inline constexpr BoxCoder kRoiCoder{.xy_weight = 10, .wh_weight = 5};

enum class DetectorBodyKind { kResNet, kTokens };
constexpr auto names_of(DetectorBodyKind /*choice*/) {
  return std::array{"resnet", "tokens"};
}

struct DetectorShape {
  DetectorBodyKind body = DetectorBodyKind::kResNet;
  int width = 64;
  std::vector<int> anchors = {32, 64, 128, 256, 512};
  int pooled_side = 14;
  int candidates = 12000;
  int proposals = 2000;

  void declare(Schema& schema);
  bool on_tokens() const { return body == DetectorBodyKind::kTokens; }
};

// A head's output for the anchors or proposals [count, 4] of one image.
struct BoxPredictions {
  Tensor boxes;   // On the host, where boxes are matched, sampled and suppressed.
  Tensor logits;  // Objectness, [count]
  Tensor deltas;  // Box regression, [count, 4]
};

class Detector {
 public:
  using Shape = DetectorShape;

  Detector(const Shape& shape, const NetworkSetup& setup);

  const Parameters& parameters() const { return parameters_; }
  const DetectorBody& body() const { return *body_; }

  // For each image of body().maps.
  std::vector<BoxPredictions> rpn_head(const Tensor& maps) const;
  // Each image's proposals, on the host: the top-scoring decoded anchors after NMS, at least one.
  std::vector<Tensor> propose(const std::vector<BoxPredictions>& anchors, const std::vector<cv::Size>& images,
                              bool training) const;
  std::vector<BoxPredictions> roi_head(const Tensor& maps, const std::vector<Tensor>& regions,
                                       Mode mode) const;

  // For a batch of one image.
  Detections predict(const NetworkInput& input) const;

 private:
  WeightAndBias add_head(const std::string& name, at::IntArrayRef shape, double deviation);

  DetectorShape shape_;
  c10::ScalarType dtype_;
  int64_t stride_;
  Parameters parameters_;
  std::unique_ptr<DetectorBody> body_;
  WeightAndBias rpn_conv_;
  WeightAndBias rpn_logits_;
  WeightAndBias rpn_deltas_;
  WeightAndBias roi_logits_;
  WeightAndBias roi_deltas_;
};

}  // namespace moveseg
