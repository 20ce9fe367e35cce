// The bytes of an image file to pixels, and back. All of it is thread-safe.
#pragma once

#include <string>
#include <string_view>

#include "io/error.h"
#include "media/original.h"

namespace moveseg {

// One file cannot be used. The message names it and the cause; the job may go on without it.
class UnreadableImage : public Error {
 public:
  using Error::Error;
};

// An image of more pixels is refused from its header.
inline constexpr int64_t kMostPixels = 200'000'000;

// The format that a file's first bytes announce, such as "JPEG", even if it cannot be decoded. Empty for no
// image.
std::string_view image_format(std::string_view start);

// Throws UnreadableImage, which calls the file `name`.
StoredImage decode_image(std::string_view bytes, const std::string& name);

// The bytes of a PNG file of grey, grey and alpha, RGB or RGBA, in 8 or 16 bits.
std::string encode_png(const Original& image);
inline std::string encode_png(const cv::Mat& image) {
  return encode_png(Original{.pixels = image});
}

// Whether encode_png made a PNG file, and no editor has saved it since. Needs only its chunks up to the
// pixels.
bool is_from_encode_png(std::string_view bytes);

// Of 8-bit grey or RGB.
std::string encode_jpeg(const cv::Mat& image, int quality = 85);

}  // namespace moveseg
