// The objects in an image, from a soft mask or from boxes.
#pragma once

#include <opencv2/core.hpp>

#include <cstdint>
#include <vector>

namespace moveseg {

// In an 8-bit mask, foreground is what lies above this.
inline constexpr int kForegroundAbove = 127;

// The score from which an object that is not the largest counts as confident.
inline constexpr double kSureScore = 0.65;

struct Object {
  cv::Rect box;      // The far edges are exclusive.
  int64_t area = 0;  // Pixels of the object, not of its box.
  double score = 0;  // The mask's mean over those pixels, as a fraction.
  cv::Mat pixels;    // Of the box's size: 255 on this object, else 0.
};

// The 8-connected components of an 8-bit mask's foreground, the largest area first.
std::vector<Object> find_objects(const cv::Mat& mask);

struct Detection {
  cv::Rect2d box;
  double score = 0;
  int64_t category = 0;
};

// Maps boxes between two resolutions of an image.
cv::Rect2d rescaled(const cv::Rect2d& box, cv::Size2d from, cv::Size2d to);
std::vector<Detection> rescaled(std::vector<Detection> detections, cv::Size from, cv::Size to);

// An object that fills the box, rounded to whole pixels and clipped to `size`. It has at least one pixel.
Object filled_box(const Detection& detection, cv::Size size);

// A soft mask in which each pixel has the highest score of the boxes that hold it.
cv::Mat paint_boxes(const std::vector<Detection>& detections, cv::Size size);

}  // namespace moveseg
