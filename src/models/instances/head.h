// An instance segmenter on a frozen encoder's tokens. Every token is a seed that proposes the mask of the
// object under it, as a location does in SOLOv2 (Wang et al. 2020). A token joins a seed's mask if their
// features are alike and they vote for the same object centre (Neven et al. 2019).
#pragma once

#include <vector>

#include "models/network.h"
#include "models/residual_conv.h"

namespace moveseg {

struct InstanceShape {
  int width = 64;

  void declare(Schema& schema);
};

// What the head gives for each of the T = rows x columns tokens of N images.
struct TokenMaps {
  int64_t rows = 0;
  int64_t columns = 0;
  Tensor tokens;      // [N, T, C], the head's input
  Tensor features;    // [N, T, width]
  Tensor objectness;  // [N, T], logits
  Tensor embeddings;  // [N, T, E], of unit length
  Tensor centres;     // [N, T, 2], in tokens
  Tensor falloff;  // [N, T], the log of the rate at which a seed's logits fall with distance between centres
  Tensor bias;     // [N, T]
  Tensor kernels;  // [N, T, D], a seed's dynamic 1 x 1 convolution
  Tensor details;  // [N, D, 4 T], to which that is applied, at twice the tokens' resolution
};

class InstanceHead {
 public:
  using Shape = InstanceShape;

  InstanceHead(const Shape& shape, const NetworkSetup& setup);

  const Parameters& parameters() const { return parameters_; }

  // Of tokens [N, rows, columns, C].
  TokenMaps token_maps(const Tensor& tokens) const;
  // The mask logits [N, S, T] of the seeds [N, S], which are indices of tokens.
  Tensor coarse_logits(const TokenMaps& maps, const Tensor& seeds) const;
  // Those logits at twice the resolution, [N, S, 2 rows, 2 columns], given the seeds' kernels [N, S, D].
  static Tensor fine_logits(const TokenMaps& maps, const Tensor& coarse, const Tensor& kernels);
  // The logits [N, S] of each mask's predicted IoU with its object, as in Mask Scoring R-CNN (Huang et al.
  // 2019). No gradient reaches `coarse`.
  Tensor iou_logits(const TokenMaps& maps, const Tensor& seeds, const Tensor& coarse) const;

  // The objects of one image, with masks and without boxes.
  Detections predict(const NetworkInput& input) const;

 private:
  c10::ScalarType dtype_;
  Parameters parameters_;
  WeightAndBias input_;
  std::vector<ResidualConv> blocks_;
  WeightAndBias output_;
  Tensor term_weights_;  // In a mask's logits: of the tokens' similarity, the embeddings', and objectness.
  WeightAndBias iou_hidden_;
  WeightAndBias iou_output_;
};

// The seeds' [N, S] rows of values [N, T, ...].
Tensor at_seeds(const Tensor& values, const Tensor& seeds);

}  // namespace moveseg
