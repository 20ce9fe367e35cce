// One decoder per file format. Each gives Pillow's samples, prints nothing, and throws an Error that calls
// the file "it"; the caller adds the name. OpenCV's codecs do none of these, and take 0.2 s to load.
#pragma once

#include <opencv2/core.hpp>

#include <cstdint>
#include <cstdio>
#include <string>
#include <string_view>

#include "data/original.h"
#include "io/error.h"

namespace moveseg {

enum class Extent { kHeader, kPixels };

// The file position must be 0. For Extent::kHeader, only the size and the orientation are given.
using Decoder = StoredImage(std::FILE* file, Extent extent);
Decoder decode_bmp, decode_gif, decode_heif, decode_jpeg, decode_jxl, decode_png, decode_pnm, decode_tiff,
    decode_webp;

struct ImageFormat {
  std::string_view name;      // Empty if the file is no image that we know of.
  Decoder* decode = nullptr;  // Null for a format that we can only name.
};

// From the first bytes. Leaves the file at its start.
ImageFormat identify_format(std::string_view start);
ImageFormat identify_format(std::FILE* file);

// The rest serves the decoders.

Error truncated();
Error damaged(std::string_view detail);

// Throws if the image is empty or beyond the pixel limit.
cv::Size checked_size(int64_t width, int64_t height);

// Throws if a file of that size is beyond the limit for an image.
void require_image_bytes(uint64_t count);

// The next `count` bytes. Throws if the file ends before them.
std::string read_exactly(std::FILE* file, size_t count);
std::string read_rest(std::FILE* file);

// The unsigned number in `count` bytes at `offset`. Throws if they are not all there.
uint32_t number_at(std::string_view bytes, size_t offset, size_t count, bool big_endian = false);

// Takes the orientation from an EXIF block, and the resolution unless it is known. Ignores what is malformed.
void read_exif(std::string_view exif, StoredImage& image);

// `unit` is TIFF's: 2 for inches, 3 for centimetres.
cv::Size2d dpi_of(cv::Size2d resolution, int unit);

// Scales samples of 9 to 15 bits to the full range.
void widen_to_16_bits(cv::Mat& samples, int bits);

}  // namespace moveseg
