#include "models/tuned_encoder.h"

#include <ATen/ATen.h>
#include <fmt/format.h>

#include <cmath>

namespace moveseg {
namespace {

constexpr double kVitEpsilon = 1e-6;
constexpr int64_t kVitHeadWidth = 64;

// [to, from]. As a matrix, bicubic resizing has a gradient that repeats bit for bit on a GPU.
Tensor bicubic_weights(int64_t from, int64_t to, const at::TensorOptions& options) {
  return at::upsample_bicubic2d(at::eye(from, options).view({1, 1, from, from}), {to, from}, false)[0][0];
}

}  // namespace

TunedEncoder::TunedEncoder(const NamedTensors& initial, Parameters& parameters, c10::ScalarType dtype)
    : dtype_(dtype) {
  for (const auto& [name, tensor] : initial) {
    if (name.starts_with("encoder.")) tensors_[name] = parameters.add(name, tensor.clone(), Role::kTrained);
  }
}

Tensor TunedEncoder::positions(int64_t rows, int64_t columns) const {
  const auto& table = get("pos_embed");
  const auto grid = std::lround(std::sqrt(table.size(1) - 1));
  if (rows == grid && columns == grid) return table;
  const auto tall =
      at::matmul(bicubic_weights(grid, rows, table.options()), table.slice(1, 1).view({grid, -1}));
  const auto patches =
      at::matmul(bicubic_weights(grid, columns, table.options()), tall.view({rows, grid, -1}));
  return at::cat({table.slice(1, 0, 1), patches.reshape({1, rows * columns, -1})}, 1);
}

Tensor TunedEncoder::scaled(const Tensor& branch, const std::string& name) const {
  return tensors_.contains("encoder." + name) ? branch * get(name) : branch;
}

Tensor TunedEncoder::block(const Tensor& input, const std::string& name) const {
  const auto entering = [&](const Tensor& stream, const char* norm, const char* next) {
    return apply_linear(apply_norm(stream, layer(name + norm), kVitEpsilon), layer(name + next), dtype_);
  };
  const auto parts = entering(input, ".norm1", ".attn.qkv").chunk(3, 2);
  const auto mixed = attend_by_heads(parts[0], parts[1], parts[2], width() / kVitHeadWidth);
  const auto stream =
      input + scaled(apply_linear(mixed, layer(name + ".attn.proj"), dtype_), name + ".ls1.gamma");
  const auto hidden = at::gelu(entering(stream, ".norm2", ".mlp.fc1"));
  return stream + scaled(apply_linear(hidden, layer(name + ".mlp.fc2"), dtype_), name + ".ls2.gamma");
}

Tensor TunedEncoder::tokens(const Tensor& images) const {
  const auto patches = convolve(images, layer("patch_embed.proj"), dtype_, patch_size()).to(at::kFloat);
  auto stream =
      at::cat({get("cls_token").expand({images.size(0), 1, -1}), patches.flatten(2).transpose(1, 2)}, 1) +
      positions(patches.size(2), patches.size(3));
  for (int i = 0; tensors_.contains(fmt::format("encoder.blocks.{}.norm1.weight", i)); ++i)
    stream = block(stream, fmt::format("blocks.{}", i));
  return apply_norm(stream.slice(1, 1), layer("norm"), kVitEpsilon)
      .unflatten(1, {patches.size(2), patches.size(3)});
}

}  // namespace moveseg
