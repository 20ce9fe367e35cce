#include "export/networks.h"

#include <ATen/ATen.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "export/resample.h"
#include "models/affinity.h"
#include "models/distilled_head.h"
#include "models/head.h"
#include "models/vision_transformer.h"

namespace moveseg::onnx {
namespace {

Value as_maps(const Value& tokens, const Value& grid) {
  return reshape(permute(tokens, {0, 2, 1}), concat({Ints{0, 0}, grid}));
}

Value as_tokens(const Value& maps) {
  return permute(reshape(maps, Ints{0, 0, -1}), {0, 2, 1});
}

Value resize(const Value& maps, const Value& sides, const char* mode = "linear") {
  return op("Resize", {maps, {}, {}, concat({slice(op("Shape", {maps}), 0, 0, 2), sides})}, {{"mode", mode}});
}

Value gelu(const Value& x) {
  return x * (op("Erf", {x / std::numbers::sqrt2}) + 1.0) * 0.5;
}

Value pixel_shuffle(const Value& maps) {
  return op("DepthToSpace", {maps}, {{"blocksize", 2}, {"mode", "CRD"}});
}

// Layers by the names of their tensors.
struct Layers {
  const NamedTensors& tensors;

  Tensor weight(const std::string& name) const { return tensors.at(name + ".weight"); }
  Tensor bias(const std::string& name) const { return tensors.at(name + ".bias"); }

  Value linear(const Value& x, const std::string& name) const {
    return op("MatMul", {x, weight(name).t()}) + bias(name);
  }

  Value conv(const Value& maps, const std::string& name, int64_t dilation = 1) const {
    return op("Conv", {maps, weight(name), bias(name)},
              {{"pads", Ints(4, weight(name).size(2) / 2 * dilation)}, {"dilations", Ints(2, dilation)}});
  }

  // Without those tensors, it has no affine part.
  Value layer_norm(const Value& x, const std::string& name, int64_t width, float epsilon) const {
    const bool affine = tensors.contains(name + ".weight");
    return op("LayerNormalization",
              {x, affine ? weight(name) : at::ones({width}), affine ? bias(name) : at::zeros({width})},
              {{"epsilon", epsilon}});
  }

  Value batch_norm(const Value& maps, const std::string& name) const {
    return op("BatchNormalization",
              {maps, weight(name), bias(name), tensors.at(name + ".running_mean"),
               tensors.at(name + ".running_var")},
              {{"epsilon", static_cast<float>(kBatchNormEpsilon)}});
  }

  Value transformer_block(const Value& tokens, const std::string& name, int64_t head_width) const {
    const int64_t width = weight(name + ".norm1").size(0);
    const auto layer_scale = [&](const Value& x, const char* gamma) {
      return tensors.contains(name + gamma) ? x * tensors.at(name + gamma) : x;
    };
    const auto qkv =
        permute(reshape(linear(layer_norm(tokens, name + ".norm1", width, 1e-6F), name + ".attn.qkv"),
                        Ints{1, -1, 3, width / head_width, head_width}),
                {2, 0, 3, 1, 4});
    const auto part = [&](int index) { return op("Gather", {qkv, index}); };
    const auto weights =
        op("Softmax", {op("MatMul", {part(0) / std::sqrt(head_width), permute(part(1), {0, 1, 3, 2})})});
    const auto heads = reshape(permute(op("MatMul", {weights, part(2)}), {0, 2, 1, 3}), Ints{1, -1, width});
    const auto attended = tokens + layer_scale(linear(heads, name + ".attn.proj"), ".ls1.gamma");
    const auto hidden = gelu(linear(layer_norm(attended, name + ".norm2", width, 1e-6F), name + ".mlp.fc1"));
    return attended + layer_scale(linear(hidden, name + ".mlp.fc2"), ".ls2.gamma");
  }
};

Value patch_positions(const FrozenVit& vit, const Value& grid) {
  const auto& positions = vit.tensors.at("pos_embed");
  const int64_t side = native_grid(positions);
  const Tensor table = positions.slice(1, -side * side).unflatten(1, {side, side}).permute({0, 3, 1, 2});
  if (vit.tensors.contains("register_tokens")) {
    const auto wide = resample_axis(grid.graph->constant(table), 3, slice(grid, 0, 1), Filter::kBicubic);
    return as_tokens(resample_axis(wide, 2, slice(grid, 0, 0, 1), Filter::kBicubic));
  }
  const std::vector<Attribute> bicubic = {{"mode", "cubic"}};
  if (vit.position_offset == 0)
    return as_tokens(op("Resize", {table, {}, {}, concat({Ints{1, table.size(1)}, grid})}, bicubic));
  // The native grid is used as it is.
  const auto is_other =
      op("Sign", {op("ReduceMax", {op("Abs", {cast(grid, kFloat) - static_cast<double>(side)})})});
  const auto scales = (cast(grid, kFloat) + (is_other * vit.position_offset)) / static_cast<double>(side);
  return as_tokens(op("Resize", {table, {}, concat({at::ones({2}), scales})}, bicubic));
}

Value propagate(const Value& maps, const Tokens& tokens, int rounds) {
  const auto centred = tokens.values - op("ReduceMean", {tokens.values, Ints{1}});
  const auto directions = centred / op("Sqrt", {op("ReduceSumSquare", {centred, Ints{2}}) + 1e-12});
  const auto weights =
      op("Softmax", {op("MatMul", {directions / kAffinityTemperature, permute(directions, {0, 2, 1})})});
  auto values = as_tokens(maps);
  for (int round = 0; round < rounds; ++round) values = op("MatMul", {weights, values});
  return as_maps(values, tokens.grid);
}

}  // namespace

Tokens encode(const Value& image, const FrozenVit& vit, const std::vector<int>& blocks) {
  const Layers layers{vit.tensors};
  const auto kernel = layers.weight("patch_embed.proj");
  const auto patches =
      op("Conv", {image, kernel, layers.bias("patch_embed.proj")}, {{"strides", Ints(2, kernel.size(2))}});
  const auto grid = sides_of(patches);
  const auto& positions = vit.tensors.at("pos_embed");
  auto prefix = vit.tensors.at("cls_token");
  if (positions.size(1) > native_grid(positions) * native_grid(positions))
    prefix = prefix + positions.slice(1, 0, 1);
  if (vit.tensors.contains("register_tokens"))
    prefix = at::cat({prefix, vit.tensors.at("register_tokens")}, 1);

  std::vector streams = {concat({prefix, as_tokens(patches) + patch_positions(vit, grid)}, 1)};
  const auto last = blocks.empty() ? SIZE_MAX : static_cast<size_t>(std::ranges::max(blocks));
  for (size_t i = 0; i < last && vit.tensors.contains(fmt::format("blocks.{}.norm1.weight", i)); ++i)
    streams.push_back(layers.transformer_block(streams.back(), fmt::format("blocks.{}", i),
                                               vit_head_width(kernel.size(0))));
  std::vector<Operand> chosen;
  for (const int block : blocks.empty() ? std::vector{static_cast<int>(streams.size()) - 1} : blocks)
    chosen.emplace_back(
        layers.layer_norm(streams.at(static_cast<size_t>(block)), "norm", kernel.size(0), 1e-6F));
  return {slice(concat(chosen, 2), 1, prefix.size(1)), grid};
}

Value move_head(const Tokens& tokens, const Model& model, const Value& sides) {
  const Layers layers{model.tensors};
  const auto shape = model.shape<HeadShape>();
  auto maps =
      as_maps(shape.norm ? (tokens.values * layers.weight("norm")) + layers.bias("norm") : tokens.values,
              tokens.grid);
  const auto apply = [&](const std::string& name) {
    maps = op("LeakyRelu", {layers.batch_norm(layers.conv(maps, name + ".conv"), name + ".norm")},
              {{"alpha", static_cast<float>(Head::kSlope)}});
  };
  if (shape.projection > 0) apply("projection");
  if (shape.context > 0) maps = concat({maps, propagate(maps, tokens, shape.context)}, 1);
  for (int block = 0; block < std::ssize(shape.widths); ++block) {
    if (block < shape.upsamplings) maps = resize(maps, sides_of(maps) * 2, "nearest");
    for (int layer = 0; layer < shape.depth; ++layer) apply(fmt::format("blocks.{}.{}", block, layer));
  }
  return op("Sigmoid", {resize(layers.conv(maps, "output"), sides)});
}

Value distilled_head(const Tokens& tokens, const Model& model, const Value& sides) {
  const Layers layers{model.tensors};
  const int64_t width = model.shape<DistilledShape>().width;
  const auto projected = layers.linear(tokens.values, "input");
  auto features = slice(projected, 2, 0, width);
  for (int index = 0; const int dilation : DistilledHead::kDilations) {
    const auto name = fmt::format("convs.{}", index++);
    const auto hidden = as_maps(gelu(layers.layer_norm(features, name + ".norm", width, 1e-5F)), tokens.grid);
    features = features + as_tokens(layers.conv(hidden, name + ".conv", dilation));
  }
  features = layers.transformer_block(features, "attention.0", DistilledHead::kHeadWidth);
  const auto outputs = layers.linear(layers.layer_norm(features, "", width, 1e-5F), "output");
  const auto coarse = as_maps(slice(outputs, 2, 0, 1), tokens.grid) * DistilledHead::kLogitGain;
  const auto details = pixel_shuffle(as_maps(slice(projected, 2, width) + slice(outputs, 2, 1), tokens.grid));
  const auto guided = concat({details, op("Tanh", {resize(coarse, tokens.grid * 2)})}, 1);
  const auto correction =
      pixel_shuffle(layers.conv(gelu(layers.conv(guided, "decoder.hidden")), "decoder.output"));
  return resize(op("Sigmoid", {resize(coarse, tokens.grid * 4) + (correction * DistilledHead::kLogitGain)}),
                sides);
}

Value propagate_mask(const Value& mask, const Tokens& tokens, int64_t patch, int rounds) {
  if (rounds == 0) return mask;
  const auto coarse =
      op("AveragePool", {mask}, {{"kernel_shape", Ints(2, patch)}, {"strides", Ints(2, patch)}});
  return op("Clip", {mask + resize(propagate(coarse, tokens, rounds) - coarse, sides_of(mask)), 0.0, 1.0});
}

}  // namespace moveseg::onnx
