// Symmetric int8 quantisation with a scale for each row, as in block floating point. A row is the last
// dimension: a token, or a line of one channel of an image. The scale is one more byte at the row's end, so
// the result is a single tensor that can be stored, joined and copied like any other.
#pragma once

#include <ATen/core/Tensor.h>

namespace moveseg {

// [..., C] to int8 [..., C + 1]. Each value is off by at most 0.43% of the largest magnitude in its row.
at::Tensor quantize_rows(const at::Tensor& values);

// Back to float32 [..., C].
at::Tensor dequantize_rows(const at::Tensor& rows);

}  // namespace moveseg
