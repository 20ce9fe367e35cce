// The trained part of the segmenter: from the encoder's tokens to a mask.
#pragma once

#include <opencv2/core.hpp>

#include <string>
#include <vector>

#include "config/schema.h"
#include "distributed/placement.h"
#include "models/parameters.h"

namespace moveseg {

struct HeadOptions {
  bool norm = true;
  int projection = 0;
  std::vector<int> widths = {192, 128, 128, 128};
  int upsamplings = 3;
  int depth = 1;
  int context = 0;

  void declare(Schema& schema);
};

class Head {
 public:
  Head(const HeadOptions& options, int64_t token_width, Placement placement, uint64_t seed);

  const Parameters& parameters() const { return parameters_; }

  // Tokens [N, h, w, C] to masks [N, 1, size] in [0, 1], with the running statistics.
  Tensor predict(const Tensor& tokens, cv::Size size) const;

  // The same with the batch's statistics, which join the running ones. See normalize_batches for `ranks`.
  // `dropout`, if defined, multiplies the tokens.
  Tensor train(const Tensor& tokens, cv::Size size, Communicator* ranks, const Tensor& dropout = {}) const;

  // Takes over the numbers of `other`. If that one has no context, this one starts by ignoring its own.
  void start_from(const Head& other, const std::string& origin) const;

 private:
  struct Layer {
    Conv conv;
    BatchNorm norm;
    bool upsamples = false;
  };

  Tensor enter(const Tensor& tokens) const;
  Tensor with_context(const Tensor& maps, const Tensor& tokens, size_t layers_done) const;
  Tensor apply(const Tensor& maps, const Conv& conv, bool upsamples) const;
  Tensor leave(const Tensor& maps, cv::Size size) const;

  c10::ScalarType dtype_;
  int context_rounds_;
  size_t layers_before_context_;
  Parameters parameters_;
  Tensor scale_;
  Tensor bias_;
  std::vector<Layer> layers_;
  Conv output_;
};

}  // namespace moveseg
