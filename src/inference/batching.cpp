#include "inference/batching.h"

#include <ATen/ATen.h>
#include <ATen/core/grad_mode.h>

#include <algorithm>
#include <map>

#include "data/pixels.h"
#include "data/views.h"
#include "media/resample.h"

namespace moveseg {
namespace {

constexpr int kMostPixelsInBatch = 2'500'000;  // The paper's head then needs about 4 GB.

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

Tensor padded_pixels(const cv::Mat& image, cv::Size size, int patch) {
  const int right = (patch - size.width % patch) % patch;
  const int below = (patch - size.height % patch) % patch;
  cv::Mat padded;
  cv::copyMakeBorder(resample(image, size, Filter::kBicubic), padded, 0, below, 0, right,
                     cv::BORDER_REFLECT_101 | cv::BORDER_ISOLATED);
  return to_tensor(padded);
}

}  // namespace

void for_each_batch(const std::vector<InputImage>& images, const Encoder* encoder, c10::Device device,
                    const std::function<void(const NetworkInput&, const std::vector<size_t>& places)>& use) {
  const at::NoGradGuard no_grad;
  const c10::impl::ExcludeDispatchKeyGuard no_autocast(
      c10::autocast_dispatch_keyset);  // A Python caller may have it on.
  const int patch = encoder != nullptr ? static_cast<int>(encoder->patch_size()) : 1;
  std::map<std::pair<int, int>, std::vector<size_t>> by_size;
  for (size_t i = 0; i < images.size(); ++i) {
    const auto size = working_size(images[i].image.size(), images[i].settings, patch);
    by_size[{size.width, size.height}].push_back(i);
  }
  for (const auto& [sides, all] : by_size) {
    const cv::Size size(sides.first, sides.second);
    const int64_t most = std::max(1, kMostPixelsInBatch / size.area());
    for (int64_t first = 0; first < std::ssize(all); first += most) {
      const std::vector places(all.begin() + first, all.begin() + std::min(std::ssize(all), first + most));
      std::vector<Tensor> pixels;
      for (const auto place : places) pixels.push_back(padded_pixels(images[place].image, size, patch));
      const auto batch = normalize(upload(at::stack(pixels), device));
      if (images.front().settings.fit == Fit::kBlank) {
        batch.slice(2, size.height).zero_();
        batch.slice(3, size.width).zero_();
      }
      use({.images = batch, .tokens = encoder != nullptr ? encoder->tokens(batch) : Tensor(), .size = size},
          places);
    }
  }
}

}  // namespace moveseg
