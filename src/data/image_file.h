// Images, from and to files. Nothing else opens an image. A path may lead into an archive.
#pragma once

#include <cstdint>
#include <string>

#include "data/original.h"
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
// So many pixels take 1.6 GB in 16 bits with alpha.
inline constexpr uint64_t kMostImageBytes = 2'000'000'000;

// The format is told from the content. All that read are thread-safe, and throw UnreadableImage.
StoredImage read_stored(const fs::path& file);

// The same in two steps. `name` serves the messages.
std::string read_image_bytes(const fs::path& file);
StoredImage decode_stored(std::string_view bytes, const fs::path& name);

// Upright 8-bit sRGB, with transparency laid over white.
cv::Mat read_image(const fs::path& file);

// The first channel, which of a palette is its red, as upright 8-bit grey. A file that holds only 0 and 1
// gives 0 and 255. mask_file.h reads what other tools write.
cv::Mat read_mask(const fs::path& file);

// The same, but 0 and 1 stay as they are: a soft prediction may be that faint.
cv::Mat read_grey(const fs::path& file);

// The upright size, without decoding the pixels.
cv::Size image_size(const fs::path& file);

// Whether the file starts as an image does, also one in a format that cannot be read.
bool holds_image(const fs::path& file);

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
