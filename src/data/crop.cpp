#include "data/crop.h"

#include <algorithm>
#include <cmath>

#include "media/resample.h"

namespace moveseg {
namespace {

constexpr double kMaxAspect = 4.0 / 3;
constexpr double kMinArea = 0.9;
constexpr int kTries = 10;

}  // namespace

cv::Rect centre_region(cv::Size image) {
  const int width = std::min(image.width, cvRound(image.height * kMaxAspect));
  const int height = std::min(image.height, cvRound(image.width * kMaxAspect));
  return {(image.width - width) / 2, (image.height - height) / 2, width, height};
}

cv::Rect random_region(cv::Size image, Random& random) {
  for (int attempt = 0; attempt < kTries; ++attempt) {
    const double area = random.uniform(kMinArea, 1) * image.width * image.height;
    const double aspect = std::pow(kMaxAspect, random.uniform(-1, 1));
    const int width = cvRound(std::sqrt(area * aspect));
    const int height = cvRound(std::sqrt(area / aspect));
    if (width < 1 || height < 1 || width > image.width || height > image.height) continue;
    const auto left = static_cast<int>(random.below(image.width - width + 1));
    const auto top = static_cast<int>(random.below(image.height - height + 1));
    return {left, top, width, height};
  }
  return centre_region(image);
}

cv::Mat cut_view(const cv::Mat& image, const Crop& crop, int side) {
  auto view = resample(image(crop.region), {side, side}, Filter::kBicubic);
  if (!crop.mirrored) return view;
  cv::Mat mirrored;
  cv::flip(view, mirrored, 1);
  return mirrored;
}

}  // namespace moveseg
