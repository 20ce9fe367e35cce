// The zoom-in pass: a small object covers few patches, so the network segments a crop around it again.
#pragma once

#include <opencv2/core.hpp>

#include <optional>

namespace moveseg {

struct ZoomIn {
  cv::Rect in_image;  // The crop.
  cv::Rect in_mask;

  // Mixes the network's answer for the crop, of any size, into the mask.
  void blend(const cv::Mat& mask_of_crop, cv::Mat& mask) const;
};

// For the soft 8-bit mask of an image of that size. Nothing if its objects are large, or if it has none.
std::optional<ZoomIn> plan_zoom_in(const cv::Mat& mask, cv::Size image);

}  // namespace moveseg
