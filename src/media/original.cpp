#include "media/original.h"

#include <opencv2/imgproc.hpp>

#include <algorithm>
#include <array>
#include <utility>

#include "media/colour.h"

namespace moveseg {
namespace {

template <int kChannels>
cv::Mat over_white(const cv::Mat& pixels) {
  cv::Mat_<cv::Vec3b> rgb(pixels.size());
  for (int y = 0; y < rgb.rows; ++y) {
    const uint8_t* from = pixels.ptr(y);
    for (int x = 0; x < rgb.cols; ++x, from += kChannels) {
      for (int c = 0; c < 3; ++c) {
        const int ink = 255 - from[kChannels == 2 ? 0 : c];
        rgb(y, x)[c] = static_cast<uint8_t>(255 - (((ink * from[kChannels - 1]) + 127) / 255));
      }
    }
  }
  return rgb;
}

cv::Mat rgb_from_inverted_cmyk(const cv::Mat& cmyk) {
  cv::Mat_<cv::Vec3b> rgb(cmyk.size());
  std::transform(cmyk.begin<cv::Vec4b>(), cmyk.end<cv::Vec4b>(), rgb[0], [](const cv::Vec4b& light) {
    const auto channel = [&](int c) { return static_cast<uint8_t>(((light[c] * light[3]) + 127) / 255); };
    return cv::Vec3b(channel(0), channel(1), channel(2));
  });
  return rgb;
}

ColourModel model_of(const StoredImage& stored) {
  if (stored.is_cmyk) return ColourModel::kCmyk;
  return stored.pixels.channels() < 3 ? ColourModel::kGrey : ColourModel::kRgb;
}

}  // namespace

bool has_other_colours(const StoredImage& stored) {
  return profile_fits(stored.profile, model_of(stored)) &&
         differs_from_srgb(stored.profile, model_of(stored));
}

double guessed_gain(const cv::Mat& pixels) {
  if (pixels.depth() != CV_16U) return 1;
  const int colours = pixels.channels() - (has_alpha(pixels) ? 1 : 0);
  cv::Mat row;
  cv::reduce(pixels, row, 0, cv::REDUCE_MAX);
  const double brightest = cv::norm(row.reshape(1, pixels.cols).colRange(0, colours), cv::NORM_INF);
  for (const int white : {255, 1023, 4095, 16383}) {
    if (brightest <= white) return 65535.0 / white;
  }
  return 1;
}

Original original_of(StoredImage stored) {
  const auto model = model_of(stored);
  if (model != ColourModel::kRgb && has_other_colours(stored)) {
    stored.pixels = to_srgb(stored.pixels, stored.profile, model);
  } else if (stored.is_cmyk) {
    stored.pixels = rgb_from_inverted_cmyk(stored.pixels);
  }
  if (model != ColourModel::kRgb || !profile_fits(stored.profile, model)) stored.profile.clear();
  if (stored.orientation >= 5) std::swap(stored.dpi.width, stored.dpi.height);
  const double gain = stored.states_depth ? 1 : guessed_gain(stored.pixels);
  return {turned_upright(stored.pixels, stored.orientation), std::move(stored.profile), stored.dpi, gain};
}

Original standardized(Original original) {
  if (const double gain = std::exchange(original.gain, 1); gain > 1) {
    auto gains = cv::Scalar::all(gain);
    if (has_alpha(original.pixels)) gains[original.pixels.channels() - 1] = 1;
    cv::Mat stretched;
    cv::multiply(original.pixels, gains, stretched);
    original.pixels = std::move(stretched);
  }
  if (!original.profile.empty() && differs_from_srgb(original.profile, ColourModel::kRgb))
    original.pixels = to_srgb(original.pixels, original.profile, ColourModel::kRgb);
  original.profile.clear();
  return original;
}

cv::Mat flattened(cv::Mat pixels) {
  pixels = in_8_bits(pixels);
  if (pixels.channels() == 1) cv::cvtColor(pixels, pixels, cv::COLOR_GRAY2RGB);
  if (pixels.channels() == 2) return over_white<2>(pixels);
  return pixels.channels() == 4 ? over_white<4>(pixels) : pixels;
}

cv::Mat in_rgba(const cv::Mat& pixels) {
  if (pixels.channels() == 4) return pixels;
  cv::Mat rgba(pixels.size(), CV_MAKETYPE(pixels.depth(), 4));
  if (pixels.channels() == 2) {
    constexpr std::array kFromTo = {0, 0, 0, 1, 0, 2, 1, 3};
    cv::mixChannels(&pixels, 1, &rgba, 1, kFromTo.data(), 4);
  } else {
    cv::cvtColor(pixels, rgba, pixels.channels() == 1 ? cv::COLOR_GRAY2RGBA : cv::COLOR_RGB2RGBA);
  }
  return rgba;
}

cv::Mat in_8_bits(cv::Mat samples) {
  if (samples.depth() == CV_16U) samples.convertTo(samples, CV_8U, 1.0 / 257);
  return samples;
}

cv::Mat turned_upright(cv::Mat image, int orientation) {
  if (orientation >= 5) image = cv::Mat(image.t());
  // After the transpose, orientations 2 to 4 (and 6 to 8) flip left to right, both ways, and upside down.
  const int rest = (orientation - 1) % 4;
  if (rest > 0) cv::flip(image, image, rest == 1 ? 1 : rest == 2 ? -1 : 0);
  return image;
}

}  // namespace moveseg
