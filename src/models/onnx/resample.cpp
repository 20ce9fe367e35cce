#include "models/onnx/resample.h"

namespace moveseg::onnx {
namespace {

Value counting_to(const Value& end) {
  return op("Range", {0, op("Squeeze", {end}), 1});
}

// Of distances up to the filter's support.
Value filter_weights(const Value& x, Filter filter) {
  if (filter == Filter::kBilinear) return op("Sub", {1.0, x});
  return op("Where", {op("Less", {x, 1.0}), (((x * 1.5) - 2.5) * x * x) + 1.0,
                      (((((x - 5.0) * x) + 8.0) * x) - 4.0) * -0.5});
}

}  // namespace

Value resample_axis(const Value& maps, int axis, const Value& length, Filter filter) {
  const int support = filter == Filter::kBilinear ? 1 : 2;
  const auto from = slice(op("Shape", {maps}), 0, axis, axis + 1);
  // Places are whole numbers, so that they survive a conversion to float16. The centre of output line i is
  // (2 i + 1) from, and that of input line j is (2 j + 1) length.
  const auto unit = op("Max", {from, length}) * 2;
  const auto taps = (unit + (length * 2) - 1) / (length * 2);  // Within one unit of the filter.
  const auto centres = op("Unsqueeze", {((counting_to(length) * 2) + 1) * from, Ints{1}});
  const auto first = op("Max", {centres - (unit * support) + length, 0}) / (length * 2);
  const auto lines = first + counting_to(taps * (2 * support));
  const auto distances = op("Min", {op("Abs", {(((lines * 2) + 1) * length) - centres}), unit * support});
  auto weights = filter_weights(cast(distances, kFloat) / cast(unit, kFloat), filter) *
                 cast(op("Less", {lines, from}), kFloat);
  weights = op("Unsqueeze", {weights / op("ReduceSum", {weights, Ints{1}}), Ints{1}});

  Ints swap = {0, 1, 2, 3};
  std::swap(swap[0], swap.at(static_cast<size_t>(axis)));
  const auto turned = permute(maps, swap);
  const auto rows = op("Flatten", {turned});
  // A unit at a time, so that no gathered tensor is much larger than the input or the output.
  Value sum;
  for (int part = 0; part < 2 * support; ++part) {
    const auto piece = [&](const Value& all, int64_t along) {
      return op("Slice", {all, taps * part, taps * (part + 1), Ints{along}});
    };
    const auto term =
        op("MatMul", {piece(weights, 2), op("Gather", {rows, op("Min", {piece(lines, 1), from - 1})})});
    sum = part == 0 ? term : sum + term;
  }
  return permute(reshape(sum, concat({length, slice(op("Shape", {turned}), 0, 1)})), swap);
}

}  // namespace moveseg::onnx
