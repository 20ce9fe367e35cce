#include <array>
#include <bit>

#include "media/formats/formats.h"

namespace moveseg {
namespace {

enum Compression : uint32_t { kPlain = 0, kRuns8 = 1, kRuns4 = 2, kBitFields = 3 };

struct Layout {
  cv::Size size;
  bool top_down = false;
  cv::Size2d pixels_per_metre;
  uint32_t bits = 0;
  uint32_t compression = kPlain;
  std::array<uint32_t, 4> masks{};  // Of red, green, blue and alpha in a pixel of 16 bits or more.
  std::array<cv::Vec4b, 256> palette;
};

// Takes all that precedes the pixels.
Layout read_layout(std::string_view& file) {
  constexpr size_t kFileHeader = 14;
  const auto head = take_bytes(file, std::max<size_t>(number_at(file, 10, 4), kFileHeader));
  const size_t info_bytes = number_at(head, kFileHeader, 4);
  const bool os2 = info_bytes == 12;
  const int64_t height = static_cast<int32_t>(os2 ? number_at(head, 20, 2) : number_at(head, 22, 4));
  Layout layout{.size = checked_size(number_at(head, 18, os2 ? 2 : 4), std::abs(height)),
                .top_down = height < 0,
                .bits = number_at(head, os2 ? 24 : 28, 2),
                .compression = os2 ? kPlain : number_at(head, 30, 4)};
  if (!os2) layout.pixels_per_metre = cv::Size2d(number_at(head, 38, 4), number_at(head, 42, 4));
  if (layout.compression > kBitFields) throw Error("it is a rare kind of BMP. Convert it to PNG.");
  if (layout.bits > 32 || (!std::has_single_bit(layout.bits) && layout.bits != 24))
    throw damaged("a bad depth");

  layout.masks =
      layout.bits == 16 ? std::array{0x7C00U, 0x3E0U, 0x1FU, 0U} : std::array{0xFF0000U, 0xFF00U, 0xFFU, 0U};
  if (layout.compression == kBitFields) {
    for (size_t c = 0; c < (info_bytes >= 56 ? 4 : 3); ++c)
      layout.masks[c] = number_at(head, 54 + (4 * c), 4);
  }
  for (size_t at = kFileHeader + info_bytes; auto& colour : layout.palette) {
    const auto bgr = at + 3 <= head.size() ? number_at(head, at, 3) : 0;
    colour = cv::Vec4b(bgr >> 16, bgr >> 8, bgr, 255);
    at += os2 ? 3 : 4;
  }
  return layout;
}

uint32_t packed_index(std::string_view bytes, size_t x, uint32_t bits) {
  return (number_at(bytes, x * bits / 8, 1) >> (8 - bits - (x * bits % 8))) & ((1U << bits) - 1);
}

cv::Vec4b unpacked_colour(uint32_t pixel, const std::array<uint32_t, 4>& masks) {
  cv::Vec4b colour(0, 0, 0, 255);
  for (int c = 0; c < 4; ++c) {
    if (masks[c] != 0) colour[c] = static_cast<uint8_t>(uint64_t{pixel & masks[c]} * 255 / masks[c]);
  }
  return colour;
}

void read_rows(std::string_view& file, const Layout& layout, cv::Mat_<cv::Vec4b>& pixels) {
  const size_t bytes = layout.bits / 8;
  for (int y = 0; y < pixels.rows; ++y) {
    const auto row = take_bytes(file, ((static_cast<size_t>(pixels.cols) * layout.bits) + 31) / 32 * 4);
    for (int x = 0; x < pixels.cols; ++x) {
      pixels(y, x) = layout.bits <= 8 ? layout.palette[packed_index(row, x, layout.bits)]
                                      : unpacked_colour(number_at(row, x * bytes, bytes), layout.masks);
    }
  }
}

void read_runs(std::string_view& file, const Layout& layout, cv::Mat_<cv::Vec4b>& pixels) {
  const uint32_t bits = layout.compression == kRuns8 ? 8 : 4;
  const auto next = [&] { return static_cast<uint8_t>(take_bytes(file, 1)[0]); };
  pixels = layout.palette[0];
  for (cv::Point at; at.y < pixels.rows;) {
    const auto paint = [&](size_t count, std::string_view indices) {
      for (size_t i = 0; i < count && at.x < pixels.cols; ++i, ++at.x) {
        pixels(at) = layout.palette[packed_index(indices, i, bits)];
      }
    };
    const uint8_t count = next();
    const uint8_t code = next();
    if (count > 0) {
      paint(count, std::string(count, static_cast<char>(code)));
    } else if (code == 0) {  // The end of a row.
      at = {0, at.y + 1};
    } else if (code == 1) {  // The end of the image.
      break;
    } else if (code == 2) {  // A jump.
      at.x = std::min(at.x + next(), pixels.cols);
      at.y += next();
    } else {
      paint(code, take_bytes(file, ((size_t{code} * bits) + 15) / 16 * 2));
    }
  }
}

}  // namespace

StoredImage decode_bmp(std::string_view file) {
  constexpr int kUpsideDown = 4;
  const auto layout = read_layout(file);
  StoredImage image{layout.size, layout.top_down ? 1 : kUpsideDown};
  image.dpi = dpi_of(layout.pixels_per_metre / 100.0, 3);
  cv::Mat_<cv::Vec4b> pixels(layout.size);
  (layout.compression == kRuns8 || layout.compression == kRuns4 ? read_runs : read_rows)(file, layout,
                                                                                         pixels);
  image.pixels = std::move(pixels);
  return image;
}

}  // namespace moveseg
