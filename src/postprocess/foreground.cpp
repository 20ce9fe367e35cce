// A pixel on an outline is I = a F + (1 - a) B. F and B are local means, as in Blur-Fusion (Forte and Pitie
// 2021). But a mask is harder than a blurred outline, so `a` comes from where I lies between them (Wang and
// Cohen 2007).
#include "postprocess/foreground.h"

#include <opencv2/imgproc.hpp>

#include <algorithm>
#include <vector>

#include "postprocess/objects.h"

namespace moveseg {
namespace {

constexpr int kUnmixingTile = 512;
constexpr float kLeastContrast = 0.08F;  // Between F and B, as a fraction of white.
constexpr float kMostResidual = 0.2F;    // Off the line between them, as a fraction of that contrast.
constexpr float kPure = 0.95F;

using Colours = cv::Mat_<cv::Vec4f>;

// The local mean of the region's colours, and as the last channel its weight. Pixels count more the deeper
// they lie, up to `reach`.
Colours local_means(const Colours& colours, const cv::Mat_<float>& depth, int reach) {
  Colours weighted(colours.size());
  for (int y = 0; y < colours.rows; ++y) {
    for (int x = 0; x < colours.cols; ++x) {
      const float share = std::min(1.0F, depth(y, x) / static_cast<float>(reach));
      weighted(y, x) = colours(y, x) * (share * share * share * share * colours(y, x)[3]);
    }
  }
  cv::blur(weighted, weighted, {(2 * reach) + 1, (2 * reach) + 1});
  return weighted;
}

// The parts of `candidates` that touch `seeds`.
cv::Mat connected_to(const cv::Mat& candidates, const cv::Mat_<uint8_t>& seeds) {
  cv::Mat_<int> parts;
  std::vector<uint8_t> touches(static_cast<size_t>(cv::connectedComponents(candidates, parts, 4)));
  for (auto seed = seeds.begin(); const int part : parts) touches[static_cast<size_t>(part)] |= *seed++;
  touches[0] = 0;
  cv::Mat_<uint8_t> kept(parts.size());
  std::transform(parts.begin(), parts.end(), kept.begin(),
                 [&](int part) { return touches[static_cast<size_t>(part)]; });
  return kept;
}

// Returns where it has changed `colours`.
cv::Mat unmix(Colours& colours, const cv::Mat_<uint8_t>& mask, int reach) {
  const auto depth = depth_in(mask > kForegroundAbove);
  const auto height = depth_in(mask <= kForegroundAbove);
  const auto foregrounds = local_means(colours, depth, reach);
  const auto backgrounds = local_means(colours, height, reach);
  cv::Mat_<uint8_t> mixed(mask.size(), 0);
  for (int y = 0; y < mask.rows; ++y) {
    for (int x = 0; x < mask.cols; ++x) {
      const auto& front = foregrounds(y, x);
      const auto& back = backgrounds(y, x);
      if (mask(y, x) == 0 || std::min(front[3], back[3]) < 1e-7F) continue;
      const cv::Vec4f line = (front / front[3]) - (back / back[3]);
      cv::Vec4f offset = colours(y, x) - (back / back[3]);
      offset[3] = 0;
      const auto contrast = static_cast<float>(cv::norm(line));
      if (contrast < kLeastContrast) continue;
      const float alpha = std::clamp(offset.dot(line) / (contrast * contrast), 0.0F, 1.0F);
      const bool fits =
          mask(y, x) <= kForegroundAbove || cv::norm(offset - (alpha * line)) < kMostResidual * contrast;
      if (alpha > kPure || !fits) continue;
      // The correction fades over the inner half of the band, so that no seam shows.
      colours(y, x) +=
          line * ((1 - alpha) * std::clamp(2 - (2 * depth(y, x) / static_cast<float>(reach)), 0.0F, 1.0F));
      mixed(y, x) = depth(y, x) < static_cast<float>(reach) ? 255 : 0;
    }
  }
  return connected_to(mixed, depth < 1.5);
}

}  // namespace

cv::Mat estimate_foreground(const cv::Mat& rgba, const cv::Mat& mask) {
  const int reach = std::clamp(std::max(mask.cols, mask.rows) / 50, 4, 32);
  const double white = rgba.depth() == CV_8U ? 255 : 65535;
  const cv::Rect whole({}, mask.size());
  cv::Mat estimate = rgba.clone();
  for (int top = 0; top < mask.rows; top += kUnmixingTile) {
    for (int left = 0; left < mask.cols; left += kUnmixingTile) {
      const auto tile = cv::Rect(left, top, kUnmixingTile, kUnmixingTile) & whole;
      const auto around = grown(tile, 2 * reach, mask.size());
      if (const int inside = cv::countNonZero(mask(around) > kForegroundAbove);
          inside == 0 || inside == around.area())
        continue;
      Colours colours;
      rgba(around).convertTo(colours, CV_32F, 1 / white);
      const auto changed = unmix(colours, mask(around), reach);
      cv::Mat samples;
      colours(tile - around.tl()).convertTo(samples, rgba.depth(), white);
      samples.copyTo(estimate(tile), changed(tile - around.tl()));
    }
  }
  return estimate;
}

}  // namespace moveseg
