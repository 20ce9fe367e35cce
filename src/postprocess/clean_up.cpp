#include "postprocess/clean_up.h"

#include <opencv2/imgproc.hpp>

#include <algorithm>

#include "postprocess/evenness.h"

namespace moveseg {
namespace {

constexpr double kConfidenceGain = 2;
constexpr double kSpeck = 5e-4;  // Of the image's area: about one patch of the encoder.

double confidence_in(const Object& object, const cv::Mat& original) {
  return cv::mean(original(object.box), object.pixels)[0];
}

}  // namespace

cv::Mat with_contrast(const cv::Mat& mask, double gain) {
  cv::Mat steep;
  mask.convertTo(steep, CV_8U, gain, 127.5 * (1 - gain));
  return steep;
}

void fill_small_components(cv::Mat& mask, uint8_t level) {
  const bool islands = level <= kForegroundAbove;
  const cv::Mat others = islands ? mask > kForegroundAbove : mask <= kForegroundAbove;
  cv::Mat_<int> parts;
  cv::Mat_<int> statistics;
  cv::Mat centres;
  if (cv::connectedComponentsWithStats(others, parts, statistics, centres, islands ? 8 : 4) < 3) return;
  const cv::Mat_<int> areas = statistics.col(cv::CC_STAT_AREA);
  const double least = std::min<double>(kSpeck * static_cast<double>(mask.total()),
                                        *std::max_element(++areas.begin(), areas.end()));
  mask.forEach<uint8_t>([&](uint8_t& pixel, const int* place) {
    if (const int part = parts(place); part > 0 && areas(part) < least) pixel = level;
  });
}

cv::Mat without_specks(cv::Mat mask) {
  fill_small_components(mask, 0);
  fill_small_components(mask, 255);
  return mask;
}

bool shows_nothing(const cv::Mat& fitted, const std::vector<Object>& objects, const cv::Mat& original,
                   const cv::Mat& image, bool even_rule) {
  return objects.empty() || (even_rule && is_too_even(image, cv::mean(fitted)[0] / 255,
                                                      confidence_in(objects[0], original) / 255));
}

void drop_unconfident_objects(cv::Mat& fitted, const std::vector<Object>& objects, const cv::Mat& original) {
  for (size_t i = 1; i < objects.size(); ++i) {
    if (confidence_in(objects[i], original) < 255 * kSureScore)
      fitted(objects[i].box).setTo(0, objects[i].pixels);
  }
}

void cap_opacity_by_confidence(cv::Mat& fitted, const cv::Mat& original) {
  for (const auto& object : find_objects(fitted)) {
    const double level = std::max<double>(
        kForegroundAbove + 1, 127.5 + (kConfidenceGain * (confidence_in(object, original) - 127.5)));
    cv::Mat part = fitted(object.box);
    part.setTo(level, object.pixels & (part > level));
  }
}

}  // namespace moveseg
