// One decoder per file format. Each gives Pillow's samples, prints nothing, and throws an Error that calls
// the file "it"; the caller adds the name. OpenCV's codecs do none of these, and take 0.2 s to load.
#pragma once

#include <opencv2/core.hpp>

#include <cstdint>
#include <string>
#include <string_view>

#include "media/codec.h"

namespace moveseg {

using Decoder = StoredImage(std::string_view file);
Decoder decode_bmp, decode_gif, decode_heif, decode_jpeg, decode_jxl, decode_png, decode_pnm, decode_tiff,
    decode_webp;

// The rest serves the decoders.

Error truncated();
Error damaged(std::string_view detail);

// Throws if the image is empty or beyond the pixel limit.
cv::Size checked_size(int64_t width, int64_t height);

// Removes the first `count` bytes of `rest`, and returns them. Throws if there are fewer.
std::string_view take_bytes(std::string_view& rest, size_t count);

// Moves up to `count` bytes from the start of `rest` to `target`, and returns their number.
size_t take_up_to(std::string_view& rest, void* target, size_t count);

// The unsigned number in `count` bytes at `offset`. Throws if they are not all there.
uint32_t number_at(std::string_view bytes, size_t offset, size_t count, bool big_endian = false);

// Takes the orientation from an EXIF block, and the resolution unless it is known. Ignores what is malformed.
void read_exif(std::string_view exif, StoredImage& image);

// `unit` is TIFF's: 2 for inches, 3 for centimetres.
cv::Size2d dpi_of(cv::Size2d resolution, int unit);

// Scales samples of 9 to 15 bits to the full range.
void widen_to_16_bits(cv::Mat& samples, int bits);

}  // namespace moveseg
