// The objects in an image: the components of a soft mask, or what a network has detected.
#pragma once

#include <opencv2/core.hpp>

#include <cstdint>
#include <vector>

#include "media/mask_file.h"

namespace moveseg {

// The score from which an object that is not the largest counts as confident.
inline constexpr double kSureScore = 0.65;

struct Object {
  cv::Rect box;      // The far edges are exclusive.
  int64_t area = 0;  // Pixels of the object, not of its box.
  double score = 0;  // A detection's, or the soft mask's mean over those pixels, as a fraction.
  cv::Mat pixels;    // Of the box's size: 255 on this object, else 0.
  cv::Mat opacity;   // Of the box's size: the soft mask.
};

// Around the pixels that are not 0. OpenCV 4.6's boundingRect misses columns of a narrow mask.
cv::Rect box_around(const cv::Mat& foreground);

// For each pixel of an 8-bit region, its distance from the nearest pixel that is 0.
cv::Mat_<float> depth_in(const cv::Mat& region);

// The 8-connected components of an 8-bit mask's foreground, the largest area first.
std::vector<Object> find_objects(const cv::Mat& mask);

// The object where an 8-bit soft mask is foreground, in any number of parts. The mask's top left lies at
// `corner` in the image. Its area is 0 if there is none.
Object object_in(const cv::Mat& mask, cv::Point corner, double score);

// The object's soft mask, of its box's size, without other objects that reach into the box. Its foreground is
// `pixels`, however faint the opacity.
cv::Mat own_mask(const Object& object);

// A soft mask of the image, in which each pixel has the highest opacity that an object gives it.
cv::Mat paint_objects(const std::vector<Object>& objects, cv::Size size);

struct Detection {
  cv::Rect2d box;
  double score = 0;
  cv::Mat mask;  // Of an instance segmenter: a coarse soft mask that spans the box, with a margin.
};

// The box with a margin all round, within an image of that size.
inline cv::Rect grown(cv::Rect box, int margin, cv::Size image) {
  return (box - cv::Point(margin, margin) + cv::Size(2 * margin, 2 * margin)) & cv::Rect({}, image);
}

// Maps boxes between two resolutions of an image.
cv::Rect2d rescaled(const cv::Rect2d& box, cv::Size2d from, cv::Size2d to);
std::vector<Detection> rescaled(std::vector<Detection> detections, cv::Size from, cv::Size to);

// Rounded, and clipped to `size`. It keeps at least one pixel.
cv::Rect in_whole_pixels(const cv::Rect2d& box, cv::Size size);

// An object that fills that box, with its score as its opacity.
Object filled_box(const Detection& detection, cv::Size size);

}  // namespace moveseg
