#include "data/formats/formats.h"

#include <sys/stat.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <system_error>

#include "data/image_file.h"
#include "io/text.h"

namespace moveseg {
namespace {

using namespace std::string_view_literals;

// In a signature, '?' stands for any byte. The first that fits counts.
constexpr auto kSignatures = std::to_array<std::pair<std::string_view, ImageFormat>>({
    {"\xFF\xD8\xFF", {"JPEG", decode_jpeg}},
    {"\x89PNG\r\n\x1A\n", {"PNG", decode_png}},
    {"RIFF????WEBP", {"WebP", decode_webp}},
    {"BM?????????????\0\0\0"sv, {"BMP", decode_bmp}},
    {"GIF87a", {"GIF", decode_gif}},
    {"GIF89a", {"GIF", decode_gif}},
    {"II*\0????CR"sv, {"camera raw"}},
    {"II*\0"sv, {"TIFF", decode_tiff}},
    {"MM\0*"sv, {"TIFF", decode_tiff}},
    {"II+\0"sv, {"TIFF", decode_tiff}},
    {"MM\0+"sv, {"TIFF", decode_tiff}},
    {"????ftyphe", {"HEIC", decode_heif}},
    {"????ftypmif1", {"HEIC", decode_heif}},
    {"????ftypmsf1", {"HEIC", decode_heif}},
    {"????ftypavi", {"AVIF", decode_heif}},
    {"????ftypcrx ", {"camera raw"}},
    {"FUJIFILMCCD-RAW", {"camera raw"}},
    {"IIRO", {"camera raw"}},
    {"IIU\0"sv, {"camera raw"}},
    {"\xFF\x0A", {"JPEG XL", decode_jxl}},
    {"\0\0\0\x0CJXL "sv, {"JPEG XL", decode_jxl}},
    {"\0\0\0\x0CjP  "sv, {"JPEG 2000"}},
    {"\xFF\x4F\xFF\x51", {"JPEG 2000"}},
    {"8BPS", {"Photoshop"}},
    {"v/1\x01", {"OpenEXR"}},
});

bool is_pnm(std::string_view start) {
  const auto next = start.find_first_not_of(" \t\r\n", 2);
  return next != std::string_view::npos && next > 2 && start[0] == 'P' && start[1] >= '1' &&
         start[1] <= '6' && "#123456789"sv.find(start[next]) != std::string_view::npos;
}

}  // namespace

ImageFormat identify_format(std::string_view start) {
  for (const auto& [signature, format] : kSignatures) {
    const auto fits = [](char wanted, char found) { return wanted == '?' || wanted == found; };
    if (std::ranges::equal(signature, start.substr(0, signature.size()), fits)) return format;
  }
  return is_pnm(start) ? ImageFormat{"PNM", decode_pnm} : ImageFormat{};
}

ImageFormat identify_format(std::FILE* file) {
  std::array<char, 18> buffer{};
  const std::string_view start(buffer.data(), std::fread(buffer.data(), 1, buffer.size(), file));
  if (std::ferror(file) != 0 || std::fseek(file, 0, SEEK_SET) != 0) return {};
  return identify_format(start);
}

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

void require_image_bytes(uint64_t count) {
  if (count <= kMostImageBytes) return;
  throw Error("it has {}, and the limit for a photo is {}. Shrink or remove it.",
              describe_bytes(static_cast<double>(count)), describe_bytes(kMostImageBytes));
}

std::string read_exactly(std::FILE* file, size_t count) {
  // It grows in steps, since `count` may come from a damaged header.
  constexpr size_t kStep = 1 << 20;
  std::string bytes;
  while (bytes.size() < count) {
    const size_t more = std::min(kStep, count - bytes.size());
    bytes.resize(bytes.size() + more);
    if (std::fread(&bytes[bytes.size() - more], 1, more, file) == more) continue;
    throw std::ferror(file) != 0 ? Error("{}", std::generic_category().message(errno)) : truncated();
  }
  return bytes;
}

std::string read_rest(std::FILE* file) {
  struct stat status{};
  fstat(fileno(file), &status);
  require_image_bytes(static_cast<uint64_t>(status.st_size));
  return read_exactly(file, static_cast<size_t>(std::max<int64_t>(0, status.st_size - std::ftell(file))));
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
  if (exif.starts_with("Exif\0\0"sv)) exif.remove_prefix(6);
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
