// A picture of several models' masks for the same photos.
#pragma once

#include <opencv2/core.hpp>

#include <string>
#include <vector>

namespace moveseg {

struct MaskRow {
  std::string title;           // ASCII
  std::vector<cv::Mat> masks;  // 0 or 255, one for each image and of its size.
};

// The RGB images side by side, and below them each row, with all but its masks dimmed.
cv::Mat draw_comparison(const std::vector<cv::Mat>& images, const std::vector<MaskRow>& rows);

}  // namespace moveseg
