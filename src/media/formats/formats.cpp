#include "media/formats/formats.h"

#include <algorithm>
#include <utility>

namespace moveseg {

Error truncated() {
  return Error("it is truncated. Copy or download it again.");
}

Error damaged(std::string_view detail) {
  return Error("it is damaged ({}). Copy or download it again.", detail);
}

cv::Size checked_size(int64_t width, int64_t height) {
  if (width <= 0 || height <= 0) throw damaged("it has no pixels");
  if (width > kMostPixels / height) {
    throw Error("it has {} x {} pixels, and the limit is {} megapixels. Shrink it.", width, height,
                kMostPixels / 1'000'000);
  }
  return {static_cast<int>(width), static_cast<int>(height)};
}

std::string_view take_bytes(std::string_view& rest, size_t count) {
  if (count > rest.size()) throw truncated();
  return std::exchange(rest, rest.substr(count)).substr(0, count);
}

size_t take_up_to(std::string_view& rest, void* target, size_t count) {
  return take_bytes(rest, std::min(count, rest.size())).copy(static_cast<char*>(target), count);
}

uint32_t number_at(std::string_view bytes, size_t offset, size_t count, bool big_endian) {
  if (offset + count > bytes.size()) throw truncated();
  uint32_t number = 0;
  for (size_t i = 0; i < count; ++i) {
    number = (number << 8) | static_cast<uint8_t>(bytes[offset + (big_endian ? i : count - 1 - i)]);
  }
  return number;
}

void read_exif(std::string_view exif, StoredImage& image) {
  enum Tag { kOrientation = 274, kAcross = 282, kDown = 283, kUnit = 296 };
  constexpr uint32_t kLongType = 4;
  constexpr size_t kEntryBytes = 12;
  if (exif.starts_with(std::string_view("Exif\0\0", 6))) exif.remove_prefix(6);
  const auto number = [&](size_t offset, size_t count) -> size_t {
    return offset + count <= exif.size() ? number_at(exif, offset, count, exif.starts_with("MM")) : 0;
  };
  const auto fraction = [&](size_t offset) {
    return static_cast<double>(number(offset, 4)) /
           static_cast<double>(std::max<size_t>(1, number(offset + 4, 4)));
  };
  cv::Size2d resolution;
  int unit = 2;
  const size_t directory = number(4, 4);
  for (size_t i = 0; i < number(directory, 2); ++i) {
    const size_t entry = directory + 2 + (i * kEntryBytes);
    const size_t tag = number(entry, 2);
    const auto value = static_cast<int>(number(entry + 8, number(entry + 2, 2) == kLongType ? 4 : 2));
    if (tag == kOrientation && value >= 1 && value <= 8) image.orientation = value;
    if (tag == kAcross) resolution.width = fraction(number(entry + 8, 4));
    if (tag == kDown) resolution.height = fraction(number(entry + 8, 4));
    if (tag == kUnit) unit = value;
  }
  if (image.dpi.empty()) image.dpi = dpi_of(resolution, unit);
}

cv::Size2d dpi_of(cv::Size2d resolution, int unit) {
  if (unit == 2) return resolution;
  return unit == 3 ? resolution * 2.54 : cv::Size2d();
}

void widen_to_16_bits(cv::Mat& samples, int bits) {
  if (bits > 8 && bits < 16) samples.convertTo(samples, CV_16U, 65535.0 / ((1 << bits) - 1));
}

}  // namespace moveseg
