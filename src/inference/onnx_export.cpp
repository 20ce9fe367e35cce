#include "inference/onnx_export.h"

#include <ATen/ATen.h>
#include <spdlog/spdlog.h>

#include <map>

#include "data/pixels.h"
#include "inference/predictor.h"
#include "models/onnx/resample.h"
#include "postprocess/dominance.h"
#include "postprocess/propagation.h"

namespace moveseg {
namespace onnx {
namespace {

// As in inference/batching.cpp, in whole numbers.
Value working_sides(const Value& sides, const PredictSettings& settings, int patch) {
  const auto short_side = op("ReduceMin", {sides});
  const Operand wanted = settings.size > 0 ? Operand(settings.size) : short_side;
  const auto scaled =
      op("Min", {sides * wanted / short_side,
                 sides * std::max(settings.max_side, settings.size) / op("ReduceMax", {sides})});
  return settings.fit == Fit::kStretch ? op("Max", {(scaled + (patch / 2)) / patch, 1}) * patch
                                       : op("Max", {scaled, 1});
}

// Pillow's resize of maps from 0 to 255: antialiased, and rounded after each axis.
Value resample(const Value& maps, const Value& sides, Filter filter) {
  const auto pass = [&](const Value& from, int axis, const Value& length) {
    return op("Clip", {op("Floor", {resample_axis(from, axis, length, filter) + 0.5}), 0.0, 255.0});
  };
  const auto height = [](const Value& both) { return slice(both, 0, 0, 1); };
  const auto width = [](const Value& both) { return slice(both, 0, 1); };
  // The order of the axes is that of media/resample.cpp. One of the three passes changes nothing.
  const auto loss = sides_of(maps) - sides;
  const auto rows_first = op("Greater", {height(loss), op("Max", {width(loss) * 2, 0})});
  const auto rows = op("Where", {rows_first, height(sides), height(sides_of(maps))});
  return pass(pass(pass(maps, 2, rows), 3, width(sides)), 2, height(sides));
}

// ONNX's Pad cannot reflect more than a side's length, so this gathers the rows or columns.
Value reflect(const Value& image, int axis, const Value& padded_sides) {
  const auto last = op("Gather", {sides_of(image), axis - 2}) - 1;
  const auto turn = op("Max", {last, 1});
  const auto places = op("Range", {0, op("Gather", {padded_sides, axis - 2}), 1});
  return op("Gather", {image, op("Min", {turn - op("Abs", {op("Mod", {places, turn * 2}) - turn}), last})},
            {{"axis", axis}});
}

Value pad(const Value& image, Fit fit, int patch) {
  if (fit == Fit::kStretch) return image;
  const auto sides = (sides_of(image) + (patch - 1)) / patch * patch;
  if (fit == Fit::kBlank) return op("Pad", {image, concat({Ints(6, 0), sides - sides_of(image)})});
  return reflect(reflect(image, 2, sides), 3, sides);
}

}  // namespace
}  // namespace onnx

std::string export_onnx(
    const Model& model, const Encoder& encoder,
    const std::function<onnx::Value(const onnx::Tokens&, const onnx::Value& image)>& head) {
  using onnx::op, onnx::Ints;
  if (model.predict.zoom > 0)
    spdlog::warn(
        "the graph leaves out this model's zoom-in pass, so it gives the masks of move_predict --skip zoom.");
  const auto patch = static_cast<int>(encoder.patch_size());
  const auto mean = denormalize(at::zeros({3, 1, 1}));
  const auto deviation = denormalize(at::ones({3, 1, 1})) - mean;
  onnx::Graph graph;
  // TensorRT can do nothing with uint8 but cast it.
  const auto pixels =
      op("Unsqueeze", {permute(onnx::cast({&graph, "image"}, onnx::kFloat), {2, 0, 1}), Ints{0}});
  const auto sides = onnx::working_sides(sides_of(pixels), model.predict, patch);
  const auto resized = onnx::resample(pixels, sides, Filter::kBicubic);
  const auto image = onnx::pad(((resized / 255.0) - mean) / deviation, model.predict.fit, patch);
  const auto tokens = encoder.tokens(image);
  const auto dominant = keep_dominant(head(tokens, image), last_block(tokens, encoder.block_width()), patch,
                                      model.predict.dominance);
  const auto padded = propagate_masks(dominant, tokens, patch, model.predict.spread);
  const auto levels = op("Floor", {op("Slice", {padded, Ints{0, 0}, sides, Ints{2, 3}}) * 255.0});
  const auto mask =
      op("Squeeze", {onnx::resample(levels, sides_of(pixels), Filter::kBilinear), Ints{0, 1}}) / 255.0;
  return std::move(graph).model(kOnnxProducer, {"image", onnx::kUint8, {"height", "width", 3}},
                                {"mask", onnx::kFloat, {"height", "width"}}, mask,
                                {{"task", model.task},
                                 {"encoder", public_name(model.encoder.weights)},
                                 {"size", std::to_string(model.predict.size)}});
}

}  // namespace moveseg
