#include "postprocess/rle.h"

#include <cstdint>
#include <vector>

namespace moveseg {
namespace {

// The lengths of alternate runs of background and foreground, down the columns.
std::vector<int64_t> run_lengths(const cv::Mat& pixels, cv::Point corner, cv::Size size) {
  const cv::Mat columns = pixels.t();
  std::vector<int64_t> runs;
  int64_t covered = 0;
  for (int x = 0; x < columns.rows; ++x) {
    const int64_t top = (int64_t{corner.x + x} * size.height) + corner.y;
    const uint8_t* column = columns.ptr(x);
    for (int y = 0; y < columns.cols; ++y) {
      if (column[y] == 0) continue;
      if (runs.empty() || top + y > covered) runs.insert(runs.end(), {top + y - covered, 0});
      ++runs.back();
      covered = top + y + 1;
    }
  }
  if (const int64_t rest = (int64_t{size.width} * size.height) - covered; rest > 0) runs.push_back(rest);
  return runs;
}

// COCO's LEB128-like code: five bits a character, the lowest first, and a continuation bit.
void append_number(std::string& text, int64_t number) {
  for (bool more = true; more;) {
    const auto bits = number & 0x1F;
    number >>= 5;
    more = number != ((bits & 0x10) != 0 ? -1 : 0);
    text += static_cast<char>('0' + bits + (more ? 0x20 : 0));
  }
}

}  // namespace

std::string encode_rle(const cv::Mat& pixels, cv::Point corner, cv::Size size) {
  const auto runs = run_lengths(pixels, corner, size);
  std::string text;
  for (size_t i = 0; i < runs.size(); ++i) append_number(text, i > 2 ? runs[i] - runs[i - 2] : runs[i]);
  return text;
}

std::vector<int64_t> decode_rle(const std::string& counts) {
  constexpr int kMostBits = 40;
  std::vector<int64_t> runs;
  int64_t number = 0;
  int shift = 0;
  for (const char character : counts) {
    const int64_t bits = character - '0';
    if (bits < 0 || bits > 0x3F || shift >= kMostBits) return {};
    number |= (bits & 0x1F) << shift;
    shift += 5;
    if ((bits & 0x20) != 0) continue;
    if ((bits & 0x10) != 0) number -= int64_t{1} << shift;
    runs.push_back(runs.size() > 2 ? number + runs[runs.size() - 2] : number);
    if (runs.back() < 0 || runs.back() >> kMostBits != 0) return {};
    number = shift = 0;
  }
  return shift == 0 ? runs : std::vector<int64_t>();
}

void paint_runs(const std::vector<int64_t>& runs, cv::Mat& mask) {
  int64_t place = 0;
  for (size_t i = 0; i < runs.size(); place += runs[i++]) {
    for (int64_t pixel = place; i % 2 == 1 && pixel < place + runs[i]; ++pixel)
      mask.at<uint8_t>(static_cast<int>(pixel % mask.rows), static_cast<int>(pixel / mask.rows)) = 255;
  }
}

}  // namespace moveseg
