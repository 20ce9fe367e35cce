// An image as its file holds it, as a viewer shows it, and as a network sees it.
#pragma once

#include <opencv2/core.hpp>

#include <string>
#include <vector>

namespace moveseg {

// What a decoder gives.
struct StoredImage {
  cv::Size size;
  int orientation = 1;             // As in EXIF: 1 to 8.
  cv::Mat pixels;                  // 8 or 16 bits of grey, grey and alpha, RGB or RGBA; or 8 bits of CMYK.
  bool is_cmyk = false;            // Then 255 means no ink.
  std::string profile;             // ICC
  cv::Size2d dpi;                  // Empty if unknown.
  std::vector<cv::Vec3b> palette;  // Of a PNG file. `pixels` has the colours.
  bool states_depth = false;  // Whether the file says how many of 16 bits count. They then span the range.
};

// Upright, and with all that a cut-out should keep.
struct Original {
  cv::Mat pixels;       // 8 or 16 bits of grey, grey and alpha, RGB or RGBA.
  std::string profile;  // An ICC profile for RGB, or empty for sRGB.
  cv::Size2d dpi;
  // Brings the colours to their full range. It holds for the whole image, and so for any crop.
  double gain = 1;
};

// Grey and CMYK with a profile become sRGB. CMYK without one is converted as Pillow does.
Original original_of(StoredImage stored);

// The same in sRGB. Samples of 8 to 14 bits that are stored in 16 get the full range.
Original standardized(Original original);

// Whether its profile gives other colours than sRGB would.
bool has_other_colours(const StoredImage& stored);

// For a file that does not state its depth: the gain that its brightest sample suggests. Above 1 only for 16
// bits of which at most 14 are used.
double guessed_gain(const cv::Mat& pixels);

// 8-bit RGB, with transparency laid over white.
cv::Mat flattened(cv::Mat pixels);

// At the same depth, and opaque unless it had an alpha channel.
cv::Mat in_rgba(const cv::Mat& pixels);

// What a network sees.
inline cv::Mat network_image(const Original& original) {
  return flattened(standardized(original).pixels);
}

inline bool has_alpha(const cv::Mat& pixels) {
  return pixels.channels() % 2 == 0;
}

// Scales 16 bits down, and leaves 8 as they are.
cv::Mat in_8_bits(cv::Mat samples);

// Undoes an EXIF orientation, 1 to 8. May change the pixels of `image`.
cv::Mat turned_upright(cv::Mat image, int orientation);

}  // namespace moveseg
