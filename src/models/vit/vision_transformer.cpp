#include "models/vit/vision_transformer.h"

#include <ATen/ATen.h>

#include <algorithm>
#include <cmath>

#include "io/error.h"
#include "models/onnx/resample.h"
#include "models/resize.h"

namespace moveseg {

int64_t vit_head_width(int64_t width) {
  return width == 1280 ? 80 : 64;
}

int64_t native_grid(const Tensor& positions) {
  return static_cast<int64_t>(std::sqrt(positions.size(1)));
}

int64_t take_vit(WeightReader& reader, int depth) {
  const int64_t width = reader.take("cls_token", {1, 1, kAnySide}).size(2);
  const auto positions = reader.take("pos_embed", {1, kAnySide, width});
  const int64_t others = positions.size(1) - (native_grid(positions) * native_grid(positions));
  if (others != 1 && (others != 0 || !reader.has("register_tokens")))
    reader.refuse(fmt::format("its {} positions are not CLS and a square of patches", positions.size(1)));
  if (reader.has("register_tokens")) reader.take("register_tokens", {1, kAnySide, width});

  const int64_t patch = reader.peek("patch_embed.proj.weight", {width, 3, kAnySide, kAnySide}).size(2);
  reader.take("patch_embed.proj.weight", {width, 3, patch, patch});
  reader.take("patch_embed.proj.bias", {width});
  if (depth < 1) reader.refuse(fmt::format("it has only {} blocks", reader.count("blocks")));
  for (int i = 0; i < depth; ++i)
    take_block(reader, fmt::format("blocks.{}", i), width, vit_head_width(width));
  return width;
}

VisionTransformer::VisionTransformer(const NamedTensors& tensors, Placement placement, double position_offset)
    : position_offset_(position_offset),
      patch_size_(tensors.at("patch_embed.proj.weight").size(2)),
      class_token_(placed(tensors.at("cls_token"), placement.device)),
      positions_(placed(tensors.at("pos_embed"), placement.device)),
      patch_embedding_(tensors, "patch_embed.proj", placement),
      blocks_(make_blocks(tensors, "blocks", vit_head_width(width()), placement)),
      norm_(tensors, "norm", placement) {
  if (tensors.contains("register_tokens"))
    registers_ = placed(tensors.at("register_tokens"), placement.device);
}

// CLS and the registers.
Tensor VisionTransformer::prefix() const {
  const int64_t grid = native_grid(positions_);
  const auto first =
      positions_.size(1) > grid * grid ? class_token_ + positions_.slice(1, 0, 1) : class_token_;
  return registers_.defined() ? at::cat({first, registers_}, 1) : first;
}

// [1, width, grid, grid]
Tensor VisionTransformer::position_table() const {
  const int64_t grid = native_grid(positions_);
  return positions_.slice(1, -grid * grid).unflatten(1, {grid, grid}).permute({0, 3, 1, 2});
}

Tensor VisionTransformer::patch_positions(int64_t rows, int64_t columns) const {
  auto table = position_table();
  // The DINOv2 models with registers were trained with an antialiased resize, and the others without.
  if (rows != table.size(2) || columns != table.size(3))
    table = resize_bicubic(table, rows, columns, position_offset_, /*antialias=*/registers_.defined());
  return table.flatten(2).transpose(1, 2);
}

onnx::Value VisionTransformer::patch_positions(const onnx::Value& grid) const {
  using onnx::op;
  const auto table = position_table();
  if (registers_.defined()) {
    const auto wide = resample_axis(grid.graph->constant(table), 3, slice(grid, 0, 1), Filter::kBicubic);
    return as_tokens(resample_axis(wide, 2, slice(grid, 0, 0, 1), Filter::kBicubic));
  }
  const std::vector<onnx::Attribute> bicubic = {{"mode", "cubic"}};
  if (position_offset_ == 0)
    return as_tokens(op("Resize", {table, {}, {}, onnx::concat({onnx::Ints{1, width()}, grid})}, bicubic));
  // The native grid is used as it is.
  const auto side = static_cast<double>(table.size(2));
  const auto is_other = op("Sign", {op("ReduceMax", {op("Abs", {cast(grid, onnx::kFloat) - side})})});
  const auto scales = (cast(grid, onnx::kFloat) + (is_other * position_offset_)) / side;
  return as_tokens(op("Resize", {table, {}, onnx::concat({at::ones({2}), scales})}, bicubic));
}

Tensor VisionTransformer::embed_patches(const Tensor& images) const {
  if (images.dim() != 4 || images.size(1) != 3 || images.size(2) % patch_size_ != 0 ||
      images.size(3) % patch_size_ != 0) {
    throw Error("the encoder takes RGB images whose sides are multiples of {}, not a tensor of shape {}.",
                patch_size_, c10::str(images.sizes()));
  }
  const int64_t rows = images.size(2) / patch_size_;
  const int64_t columns = images.size(3) / patch_size_;
  const auto patches = images.reshape({images.size(0), 3, rows, patch_size_, columns, patch_size_})
                           .permute({0, 2, 4, 1, 3, 5})
                           .reshape({images.size(0), rows * columns, 3 * patch_size_ * patch_size_});
  return patch_embedding_(patches) + patch_positions(rows, columns);
}

Tensor VisionTransformer::embed(const Tensor& images, const Tensor& visible) const {
  auto stream = embed_patches(images);
  if (visible.defined()) stream = stream.gather(1, visible.unsqueeze(2).expand({-1, -1, width()}));
  return at::cat({prefix().expand({images.size(0), -1, -1}), stream}, 1);
}

Tensor VisionTransformer::tokens(const Tensor& images, const Tensor& visible) const {
  auto stream = embed(images, visible);
  for (const auto& block : blocks_) stream = block(stream);
  return norm_(stream);
}

Tensor VisionTransformer::intermediate_tokens(const Tensor& images, const std::vector<int>& blocks) const {
  auto stream = embed(images, {});
  std::vector<Tensor> outputs(blocks.size());
  for (int done = 0; done < std::ranges::max(blocks);) {
    stream = blocks_.at(static_cast<size_t>(done++))(stream);
    for (size_t i = 0; i < blocks.size(); ++i) {
      if (blocks[i] == done) outputs[i] = norm_(stream);
    }
  }
  return at::cat(outputs, 2);
}

onnx::Tokens VisionTransformer::patch_tokens(const onnx::Value& image, std::vector<int> blocks) const {
  if (blocks.empty()) blocks = {static_cast<int>(blocks_.size())};
  const auto [kernel, bias] = patch_embedding_.weights();
  const auto patches = onnx::op("Conv", {image, kernel.unflatten(1, {3, patch_size_, patch_size_}), bias},
                                {{"strides", onnx::Ints(2, patch_size_)}});
  const auto grid = sides_of(patches);
  std::vector streams = {onnx::concat({prefix(), as_tokens(patches) + patch_positions(grid)}, 1)};
  while (std::ssize(streams) <= std::ranges::max(blocks))
    streams.push_back(blocks_[streams.size() - 1](streams.back()));
  std::vector<onnx::Operand> chosen;
  for (const int block : blocks) chosen.emplace_back(norm_(streams[static_cast<size_t>(block)], width()));
  return {slice(onnx::concat(chosen, 2), 1, prefix().size(1)), grid};
}

}  // namespace moveseg
