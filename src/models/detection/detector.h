// Faster R-CNN (Ren et al. 2015) for one class: anchors propose regions, and each region is judged and
// adjusted.
#pragma once

#include <opencv2/core.hpp>

#include <memory>
#include <string>
#include <vector>

#include "config/schema.h"
#include "distributed/placement.h"
#include "models/detection/body.h"
#include "models/detection/box_math.h"
#include "models/encoder.h"

namespace moveseg {

inline constexpr BoxCode kAnchorCode{};
inline constexpr BoxCode kRegionCode{.shift_weight = 10, .stretch_weight = 5};

struct DetectorShape {
  std::string body = "resnet";
  int width = 64;
  std::vector<int> anchors = {32, 64, 128, 256, 512};
  int pooled_side = 14;
  int candidates = 12000;
  int proposals = 2000;

  void declare(Schema& schema);
  bool on_tokens() const { return body == "tokens"; }
};

// What the network says of boxes [count, 4] in one image.
struct Verdicts {
  Tensor boxes;
  Tensor logits;  // [count]: is it an object?
  Tensor deltas;  // [count, 4]: what would make it fit?
};

struct ScoredBoxes {
  Tensor boxes;
  Tensor scores;  // From the best down.
};

class Detector {
 public:
  // A ResNet starts as `initial`. A body on tokens needs `encoder`.
  Detector(const DetectorShape& shape, const NamedTensors& initial, const Encoder* encoder,
           Placement placement, uint64_t seed);

  const Parameters& parameters() const { return parameters_; }
  const DetectorBody& body() const { return *body_; }

  // For each image of body().maps.
  std::vector<Verdicts> judge_anchors(const Tensor& maps) const;
  // The best of one image's adjusted anchors that overlap little; at least one. They have no gradient.
  Tensor propose(const Verdicts& anchors, cv::Size image, bool training) const;
  std::vector<Verdicts> judge_regions(const Tensor& maps, const std::vector<Tensor>& regions,
                                      Mode mode) const;

  // All of that for a batch of one image, or of its tokens.
  ScoredBoxes detect(const Tensor& input, cv::Size image) const;

 private:
  Conv add_head(const std::string& name, at::IntArrayRef shape, double deviation);

  DetectorShape shape_;
  c10::ScalarType dtype_;
  int64_t stride_;
  Parameters parameters_;
  std::unique_ptr<DetectorBody> body_;
  Conv anchor_hidden_;
  Conv anchor_logits_;
  Conv anchor_deltas_;
  Conv region_logits_;
  Conv region_deltas_;
};

}  // namespace moveseg
