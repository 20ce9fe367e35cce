#include "tasks/selfmask/augment.h"

#include <opencv2/imgproc.hpp>

#include <algorithm>
#include <array>
#include <cmath>

#include "media/resample.h"

namespace moveseg {
namespace {

enum class Jitter : uint8_t { kBrightness, kContrast, kSaturation, kHue };

cv::Mat in_grey(const cv::Mat& image) {
  cv::Mat grey;
  cv::cvtColor(image, grey, cv::COLOR_RGB2GRAY);
  cv::cvtColor(grey, grey, cv::COLOR_GRAY2RGB);
  return grey;
}

cv::Mat with_hue_turned(const cv::Mat& image, double turns) {
  cv::Mat colours;
  cv::cvtColor(image, colours, cv::COLOR_RGB2HSV_FULL);
  for (auto& colour : cv::Mat_<cv::Vec3b>(colours))
    colour[0] = static_cast<uint8_t>(colour[0] + std::lround(256 * turns));
  cv::cvtColor(colours, colours, cv::COLOR_HSV2RGB_FULL);
  return colours;
}

cv::Mat jittered(const cv::Mat& image, Jitter jitter, Random& random) {
  if (jitter == Jitter::kHue) return with_hue_turned(image, random.uniform(-0.2, 0.2));
  cv::Mat without = in_grey(image);
  if (jitter != Jitter::kSaturation)
    without = cv::Scalar::all(jitter == Jitter::kContrast ? cv::mean(without)[0] : 0);
  const double factor = random.uniform(0.2, 1.8);
  cv::addWeighted(image, factor, without, 1 - factor, 0, without);
  return without;
}

}  // namespace

MaskedImage shrink_into_square(const MaskedImage& image, int side, Random& random) {
  const int length = std::max(1, cvRound(side * random.uniform(0.1, 1)));
  const cv::Rect corner(0, 0, length, length);
  MaskedImage view{cv::Mat(side, side, CV_8UC3, cv::mean(image.image)), cv::Mat::zeros(side, side, CV_8U)};
  at_size(image.image, corner.size()).copyTo(view.image(corner));
  at_size(image.mask, corner.size()).copyTo(view.mask(corner));
  if (random.below(2) == 1) {
    cv::flip(view.image, view.image, 1);
    cv::flip(view.mask, view.mask, 1);
  }
  return view;
}

cv::Mat distort_colours(const cv::Mat& image, Random& random) {
  cv::Mat result = image.clone();
  if (random.uniform() < 0.8) {
    std::array order = {Jitter::kBrightness, Jitter::kContrast, Jitter::kSaturation, Jitter::kHue};
    for (auto left = std::ssize(order); left > 0; --left) {
      auto& drawn = order.at(static_cast<size_t>(random.below(left)));
      result = jittered(result, drawn, random);
      drawn = order.at(static_cast<size_t>(left - 1));
    }
  }
  if (random.uniform() < 0.2) result = in_grey(result);
  if (random.uniform() < 0.5) cv::GaussianBlur(result, result, {23, 23}, random.uniform(0.1, 2));
  return result;
}

}  // namespace moveseg
