#include "inference/activations.h"

#include <ATen/ATen.h>

#include <algorithm>
#include <cmath>

namespace moveseg {
namespace {

cv::Mat_<float> to_matrix(const Tensor& values) {
  const auto dense = values.to(at::kCPU, at::kFloat).contiguous();
  return cv::Mat_<float>(static_cast<int>(dense.size(0)), static_cast<int>(dense.size(1)),
                         dense.data_ptr<float>())
      .clone();
}

}  // namespace

Activations analyse(const cv::Mat& image, int tokens, PredictSettings settings, const Encoder& encoder,
                    c10::Device device, const std::function<Tensor(const NetworkInput&)>& predict) {
  settings.fit = Fit::kStretch;  // So that the tokens span the image.
  if (tokens > 0) {
    const double scale =
        static_cast<double>(encoder.patch_size()) * std::sqrt(1.0 * tokens / image.size().area());
    settings.size = std::max(1, cvRound(scale * std::min(image.cols, image.rows)));
    settings.max_side = cvRound(scale * std::max(image.cols, image.rows));
  }
  Activations seen;
  for_each_batch({{image, settings}}, &encoder, device,
                 [&](const NetworkInput& input, const auto& /*places*/) {
                   const auto features = last_block(input.tokens, encoder.block_width())[0].to(at::kFloat);
                   seen = {.logits = to_matrix(predict(input)[0][0].logit(1e-6)),
                           .features = to_matrix(at::layer_norm(features, {features.size(2)}).flatten(0, 1)),
                           .grid = {static_cast<int>(features.size(1)), static_cast<int>(features.size(0))}};
                 });
  return seen;
}

}  // namespace moveseg
