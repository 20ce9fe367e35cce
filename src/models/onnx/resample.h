// Antialiased resizing from plain operators. Resize has an attribute for it, which some runtimes refuse and
// others ignore.
#pragma once

#include "media/resample.h"
#include "models/onnx/graph.h"

namespace moveseg::onnx {

// Pillow's filters along axis 2 or 3 of maps [1, C, H, W], without its rounding. `length` has the shape [1].
Value resample_axis(const Value& maps, int axis, const Value& length, Filter filter);

}  // namespace moveseg::onnx
