#include "report/curves.h"

#include <nlohmann/json.hpp>

#include <algorithm>
#include <span>
#include <sstream>

#include "io/text.h"

namespace moveseg {
namespace {

CurvePoint merged(std::span<const CurvePoint> points) {
  CurvePoint result = points.back();
  result.mean = 0;
  for (const auto& point : points) {
    result.mean += point.mean / static_cast<double>(points.size());
    result.low = std::min(result.low, point.low);
    result.high = std::max(result.high, point.high);
  }
  return result;
}

std::vector<CurvePoint> downsampled(std::span<const CurvePoint> points, size_t most) {
  const size_t count = std::min(points.size(), most);
  std::vector<CurvePoint> result;
  for (size_t i = 0; i < count; ++i) {
    const size_t begin = i * points.size() / count;
    const size_t end = (i + 1) * points.size() / count;
    result.push_back(merged(points.subspan(begin, end - begin)));
  }
  return result;
}

void add_point(std::vector<CurvePoint>& curve, int64_t step, double value) {
  while (!curve.empty() && curve.back().step >= step) curve.pop_back();
  curve.push_back({.step = step, .mean = value, .low = value, .high = value});
}

}  // namespace

Curves read_curves(const fs::path& metrics, size_t most_points) {
  Curves curves;
  if (!fs::exists(metrics)) return curves;
  // A node that dies may leave zeros where it had not yet written.
  auto bytes = read_bytes(metrics);
  std::erase(bytes, '\0');
  std::istringstream lines(bytes);
  for (std::string line; std::getline(lines, line);) {
    if (trimmed(line).empty()) continue;
    auto record = nlohmann::json::parse(line, nullptr, false);
    if (!record.is_object() || !record["step"].is_number_integer()) {
      ++curves.unreadable_lines;
      continue;
    }
    const int64_t step = record["step"];
    for (const auto& [key, value] : record.items()) {
      if (key != "step" && value.is_number()) add_point(curves.by_key[key], step, value);
    }
  }
  for (auto& [key, curve] : curves.by_key) curve = downsampled(curve, most_points);
  return curves;
}

}  // namespace moveseg
