#include "inference/preprocess.h"

#include <ATen/ATen.h>

#include <algorithm>

#include "data/pixels.h"
#include "data/resample.h"

namespace moveseg {
namespace {

cv::Size working_size(cv::Size image, const PredictSettings& settings, int patch) {
  const int64_t short_side = std::min(image.width, image.height);
  const int64_t long_side = std::max(image.width, image.height);
  const int64_t wanted = settings.size > 0 ? settings.size : short_side;
  const int64_t longest = std::max(settings.max_side, settings.size);
  const bool capped = wanted * long_side > longest * short_side;
  const auto scaled = [&](int side) {
    // Truncated, as torchvision does.
    const auto length = static_cast<int>(capped ? longest * side / long_side : wanted * side / short_side);
    return settings.fit == Fit::kStretch ? std::max(1, (length + patch / 2) / patch) * patch
                                         : std::max(1, length);
  };
  return {scaled(image.width), scaled(image.height)};
}

}  // namespace

NetworkInput preprocess(const cv::Mat& image, const PredictSettings& settings, const Encoder* encoder,
                        c10::Device device) {
  const int patch = encoder != nullptr ? static_cast<int>(encoder->patch_size()) : 1;
  const auto size = working_size(image.size(), settings, patch);
  const int right = (patch - size.width % patch) % patch;
  const int below = (patch - size.height % patch) % patch;
  cv::Mat padded;
  cv::copyMakeBorder(resample(image, size, Filter::kBicubic), padded, 0, below, 0, right,
                     cv::BORDER_REFLECT_101 | cv::BORDER_ISOLATED);
  const auto images = normalize(to_tensor(padded).unsqueeze(0).to(device));
  if (settings.fit == Fit::kBlank) {
    images.slice(2, size.height).zero_();
    images.slice(3, size.width).zero_();
  }
  return {.images = images, .tokens = encoder != nullptr ? encoder->tokens(images) : Tensor(), .size = size};
}

}  // namespace moveseg
