#include "postprocess/rle.h"

#include <algorithm>

namespace moveseg {
namespace {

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

Runs run_lengths(const cv::Mat& pixels, cv::Point corner, cv::Size size) {
  const cv::Mat columns = pixels.t();
  Runs runs;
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

std::string encode_rle(const Runs& runs) {
  std::string text;
  for (size_t i = 0; i < runs.size(); ++i) append_number(text, i > 2 ? runs[i] - runs[i - 2] : runs[i]);
  return text;
}

Runs decode_rle(const std::string& counts) {
  constexpr int kMostBits = 40;
  Runs runs;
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
  return shift == 0 ? runs : Runs();
}

void paint_runs(const Runs& runs, cv::Mat& mask) {
  paint_runs(runs, mask.rows, {}, mask);
}

void paint_runs(const Runs& runs, int height, cv::Point corner, cv::Mat& part) {
  int64_t place = 0;
  for (size_t i = 0; i < runs.size(); place += runs[i++]) {
    for (int64_t pixel = place; i % 2 == 1 && pixel < place + runs[i]; ++pixel)
      part.at<uint8_t>(cv::Point(static_cast<int>(pixel / height), static_cast<int>(pixel % height)) -
                       corner) = 255;
  }
}

int64_t area_of(const Runs& runs) {
  int64_t area = 0;
  for (size_t i = 1; i < runs.size(); i += 2) area += runs[i];
  return area;
}

int64_t overlap_area(const Runs& a, const Runs& b) {
  int64_t overlap = 0;
  int64_t a_start = 0;
  int64_t b_start = 0;
  for (size_t i = 0, j = 0; i < a.size() && j < b.size();) {
    const int64_t a_end = a_start + a[i];
    const int64_t b_end = b_start + b[j];
    if (i % 2 == 1 && j % 2 == 1) overlap += std::min(a_end, b_end) - std::max(a_start, b_start);
    if (a_end <= b_end) {
      a_start += a[i++];
    } else {
      b_start += b[j++];
    }
  }
  return overlap;
}

cv::Rect bounding_box(const Runs& runs, int height) {
  const auto pixel = [&](int64_t place) {
    return cv::Rect(static_cast<int>(place / height), static_cast<int>(place % height), 1, 1);
  };
  cv::Rect box;
  int64_t place = 0;
  for (size_t i = 0; i < runs.size(); place += runs[i++]) {
    if (i % 2 == 0 || runs[i] == 0) continue;
    const auto ends = pixel(place) | pixel(place + runs[i] - 1);
    box |= ends.width == 1 ? ends : cv::Rect(ends.x, 0, ends.width, height);
  }
  return box;
}

}  // namespace moveseg
