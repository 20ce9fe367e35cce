#include "data/quantize.h"

#include <ATen/ATen.h>

namespace moveseg {
namespace {

constexpr int kLargestLevel = 127;
constexpr double kScalesPerOctave = 8;

at::Tensor scale_of(const at::Tensor& exponents) {
  return at::exp2(exponents / kScalesPerOctave);
}

}  // namespace

at::Tensor quantize_rows(const at::Tensor& values) {
  const auto least_scale = values.abs().amax(-1, true) / kLargestLevel;
  const auto exponents = (least_scale.log2() * kScalesPerOctave).ceil();
  const auto limited = [](const at::Tensor& levels) { return levels.clamp(-kLargestLevel, kLargestLevel); };
  return limited(at::cat({(values / scale_of(limited(exponents))).round(), exponents}, -1)).to(at::kChar);
}

at::Tensor dequantize_rows(const at::Tensor& rows) {
  return rows.slice(-1, 0, -1) * scale_of(rows.slice(-1, -1).to(at::kFloat));
}

}  // namespace moveseg
