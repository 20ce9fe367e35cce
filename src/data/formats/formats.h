// One decoder per file format. Each gives Pillow's samples, prints nothing, and throws an Error that calls
// the file "it"; the caller adds the name. OpenCV's codecs do none of these, and take 0.2 s to load.
#pragma once

#include <opencv2/core.hpp>

#include <cstdint>
#include <cstdio>
#include <string>
#include <string_view>

#include "io/error.h"

namespace moveseg {

// An image as its file holds it.
struct StoredImage {
  cv::Size size;
  int orientation = 1;  // As in EXIF: 1 to 8.
  cv::Mat pixels;       // 8 or 16 bits of grey, grey and alpha, RGB or RGBA. Empty for Extent::kHeader.
};

enum class Extent { kHeader, kPixels };

// The file position must be 0.
using Decoder = StoredImage(std::FILE* file, Extent extent);
Decoder decode_bmp, decode_gif, decode_jpeg, decode_png, decode_pnm, decode_tiff, decode_webp;

struct ImageFormat {
  std::string_view name;      // Empty if the file is no image that we know of.
  Decoder* decode = nullptr;  // Null for a format that we can only name.
};

// Leaves the file at its start.
ImageFormat identify_format(std::FILE* file);

// The rest serves the decoders.

Error truncated();
Error damaged(std::string_view detail);

// Throws if the image is empty or beyond the pixel limit.
cv::Size checked_size(int64_t width, int64_t height);

// The next `count` bytes. Throws if the file ends before them.
std::string read_exactly(std::FILE* file, size_t count);

// The unsigned number in `count` bytes at `offset`. Throws if they are not all there.
uint32_t number_at(std::string_view bytes, size_t offset, size_t count, bool big_endian = false);

// The orientation in an EXIF block; 1 if it has none or is malformed.
int exif_orientation(std::string_view exif);

// Pillow's conversion, from CMYK in which 255 means no ink.
cv::Mat rgb_from_inverted_cmyk(const cv::Mat& cmyk);

}  // namespace moveseg
