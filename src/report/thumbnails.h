// Thumbnails and outlines of an image, its mask and its ground truth.
#pragma once

#include <string>
#include <vector>

#include "report/gallery.h"

namespace moveseg {

struct Thumbnail {
  std::string label;
  cv::Mat image;
};

// The image with outlines and boxes, the mask, and the truth: those that there are, all of one size.
std::vector<Thumbnail> draw_thumbnails(const Panels& panels);

// What is drawn over the image at full size, in its pixels.
struct SvgOutline {
  std::string colour;
  std::string path;
};
std::vector<SvgOutline> svg_outlines(const Panels& panels);

}  // namespace moveseg
