// Images and masks, from and to files. Nothing else opens an image. A path may lead into an archive.
#pragma once

#include <opencv2/core.hpp>

#include <cstdint>
#include <string>

#include "io/error.h"
#include "io/files.h"

namespace moveseg {

// One file cannot be used. The message names it and the cause; the job may go on without it.
class UnreadableImage : public Error {
 public:
  using Error::Error;
};

// An image of more pixels is refused from its header.
inline constexpr int64_t kMostPixels = 200'000'000;

// Upright 8-bit RGB, with transparency laid over white. The format is told from the content.
// Safe to call from several threads. Throws UnreadableImage, as do the next three.
cv::Mat read_image(const fs::path& file);

// Ground truth or a prediction as upright 8-bit grey: the first channel, which of a palette is its red.
// A file that holds only 0 and 1 gives 0 and 255.
cv::Mat read_mask(const fs::path& file);

// The same, but 0 and 1 stay as they are: a soft prediction may be that faint.
cv::Mat read_grey(const fs::path& file);

// The upright size, without decoding the pixels.
cv::Size image_size(const fs::path& file);

// A hash of the file's bytes.
uint64_t image_digest(const fs::path& file);

// Whether the file starts as an image does, also one in a format that cannot be read.
bool holds_image(const fs::path& file);

// Undoes an EXIF orientation, 1 to 8. May change the pixels of `image`.
cv::Mat turned_upright(cv::Mat image, int orientation);

// The bytes of a PNG or JPEG file of an 8-bit grey, RGB or (PNG only) RGBA image.
std::string encode_png(const cv::Mat& image);
std::string encode_jpeg(const cv::Mat& image, int quality = 85);

}  // namespace moveseg
