// Images and masks by their path, which may lead into an archive. Each call opens the file once, is
// thread-safe, and throws UnreadableImage.
#pragma once

#include "io/files.h"
#include "media/codec.h"
#include "media/mask_file.h"

namespace moveseg {

// An image of kMostPixels takes 1.6 GB in 16 bits with alpha.
inline constexpr uint64_t kMostImageBytes = 2'000'000'000;

// Throws if a file of that size is beyond the limit.
void require_image_bytes(uint64_t count);

std::string read_image_bytes(const fs::path& file);

inline StoredImage read_stored(const fs::path& file) {
  return decode_image(read_image_bytes(file), file);
}

// Upright 8-bit sRGB, with transparency laid over white.
inline cv::Mat read_image(const fs::path& file) {
  return network_image(original_of(read_stored(file)));
}

inline MaskFile read_mask(const fs::path& file, MaskFormat format) {
  return decode_mask(read_image_bytes(file), file, format);
}

}  // namespace moveseg
