#include "models/discriminator.h"

#include <ATen/ATen.h>
#include <ATen/core/grad_mode.h>

#include <algorithm>

#include "io/error.h"
#include "models/resize.h"

namespace moveseg {
namespace {

constexpr double kSlope = 0.2;

Tensor unit(const Tensor& vector) {
  return vector / vector.norm().clamp_min(1e-12);
}

// The estimate of the largest singular value after each of `count` power iterations, which advance u and v.
Tensor spectral_norms(const Tensor& weight, const Tensor& u, const Tensor& v, int64_t count) {
  const auto matrix = weight.flatten(1);
  std::vector<Tensor> us;
  std::vector<Tensor> vs;
  {
    const at::NoGradGuard no_grad;
    for (int64_t i = 0; i < count; ++i) {
      vs.push_back(unit(at::mv(matrix.t(), us.empty() ? u : us.back())));
      us.push_back(unit(at::mv(matrix, vs.back())));
    }
    u.copy_(us.back());
    v.copy_(vs.back());
  }
  return (at::mm(at::stack(us), matrix) * at::stack(vs)).sum(1);
}

}  // namespace

void DiscriminatorOptions::declare(Schema& schema) {
  schema.add("discriminator.backbone", backbone,
             "The frozen feature network: EfficientNet-Lite0 or ResNet-18");
  schema.add("discriminator.weights", weights, "The backbone's weights: a file, folder, URL or hub name")
      .path();
  schema.add("discriminator.input_gain", input_gain, "Multiplies the images, in [-1, 1], before the backbone")
      .at_least(0);
  schema
      .add("discriminator.mixing", mixing,
           "The channels of each feature level after random mixing (CCM), finest first")
      .between(1, 8192);
  schema.add(
      "discriminator.upsample", upsample,
      "Double each level's resolution and mix it again, as Projected GAN's cross-scale mixing (CSM) does");
  schema
      .add("discriminator.widths", widths,
           "The channels of the stride-2 blocks in the finest level's head; each coarser head has one block "
           "fewer")
      .between(1, 8192);
  schema.add("discriminator.logit_kernel", logit_kernel, "The kernel size of each head's last convolution")
      .between(1, 16);
}

void DiscriminatorOptions::check(int side) const {
  if (mixing.empty() || mixing.size() > std::min<size_t>(4, widths.size())) {
    throw UsageError(
        "discriminator.mixing has {} levels, but needs 1 to 4, and no more than discriminator.widths has.",
        mixing.size());
  }
  if (!upsample && std::ranges::count(mixing, mixing.front()) != std::ssize(mixing)) {
    throw UsageError("without discriminator.upsample, all of discriminator.mixing must be equal.");
  }
  const int64_t stride = int64_t{upsample ? 2 : 4} << std::min<size_t>(widths.size(), 16);
  if (side % stride != 0 || side / stride < logit_kernel) {
    throw UsageError(
        "views.size is {}, but this discriminator needs a multiple of {} that is at least {}. Change it, "
        "discriminator.widths or discriminator.logit_kernel.",
        side, stride, stride * logit_kernel);
  }
}

Discriminator::Discriminator(const DiscriminatorOptions& options, const WeightsFile& backbone,
                             Placement placement, uint64_t seed)
    : options_(options),
      dtype_(placement.dtype),
      backbone_((options.backbone == BackboneKind::kResNet ? load_resnet18 : load_efficientnet_lite0)(
          static_cast<int>(options.mixing.size()), backbone, placement)),
      parameters_(seed, placement.device) {
  for (size_t i = 0; i < options.mixing.size(); ++i) {
    auto& level = levels_.emplace_back();
    const auto name = fmt::format("levels.{}.", i);
    int64_t width = options.mixing[i];
    level.mix_channels =
        parameters_.add_conv(name + "mix_channels", backbone_->channels()[i], width, 1, Role::kBuffer);
    if (options.upsample) {
      const int64_t finer = options.mixing[std::max<size_t>(i, 1) - 1];
      level.mix_scales =
          parameters_.add_conv(name + "mix_scales", std::exchange(width, finer), finer, 1, Role::kBuffer);
    }
    for (size_t depth = i; depth < options.widths.size(); ++depth) {
      const auto block = fmt::format("{}blocks.{}.", name, depth - i);
      const int64_t out = options.widths[depth];
      const auto conv =
          parameters_.add_conv(block + "conv", std::exchange(width, out), out, 4, Role::kTrained);
      level.blocks.push_back({.conv = with_spectral_norm(block + "conv", conv),
                              .norm = parameters_.add_batch_norm(block + "norm", out, false)});
    }
    const auto output =
        parameters_.add_weight(name + "output", width, 1, options.logit_kernel, Role::kTrained);
    level.output = with_spectral_norm(name + "output", {.weight = output});
  }
}

Discriminator::SpectralConv Discriminator::with_spectral_norm(const std::string& name, WeightAndBias conv) {
  const auto rows = conv.weight.size(0);
  const auto columns = conv.weight.numel() / rows;
  return {.conv = std::move(conv),
          .u = parameters_.add_unit_vector(name + ".u", rows),
          .v = parameters_.add_unit_vector(name + ".v", columns)};
}

Discriminator::Levels Discriminator::project(const Tensor& images) const {
  auto levels = backbone_->features(images * options_.input_gain);
  Tensor coarser;
  for (size_t i = levels.size(); i-- > 0;) {
    auto mixed = convolve(levels[i], levels_[i].mix_channels, dtype_);
    if (coarser.defined())
      mixed += options_.upsample ? coarser : resize_bilinear(coarser, mixed.size(2), mixed.size(3));
    if (options_.upsample) {
      // Projected GAN upsamples first. The two commute, and this order is a quarter of the work.
      mixed = resize_bilinear(convolve(mixed, levels_[i].mix_scales, dtype_), 2 * mixed.size(2),
                              2 * mixed.size(3), true);
    }
    levels[i] = coarser = mixed;
  }
  return levels;
}

Tensor Discriminator::logits(Levels levels, int64_t sets, Communicator* ranks) const {
  for (size_t depth = 0; depth < options_.widths.size(); ++depth) apply_blocks(levels, depth, sets, ranks);
  for (size_t i = 0; i < levels.size(); ++i)
    levels[i] = spectral_conv(levels[i], levels_[i].output, sets, 1, 0).flatten(1);
  return at::cat(levels, 1).to(at::kFloat).unflatten(0, {sets, -1});
}

// Each set has its own spectral norm. Dividing the output, not the weights, lets one convolution serve all.
Tensor Discriminator::spectral_conv(const Tensor& maps, const SpectralConv& layer, int64_t sets,
                                    int64_t stride, int64_t padding) const {
  const auto norms = spectral_norms(layer.conv.weight, layer.u, layer.v, sets);
  const auto per_image = norms.unsqueeze(1).expand({sets, maps.size(0) / sets}).reshape({-1, 1, 1, 1});
  const auto scaled = convolve(maps, {.weight = layer.conv.weight}, dtype_, stride, padding) / per_image;
  return layer.conv.bias.defined() ? scaled.add_(layer.conv.bias.view({-1, 1, 1})) : scaled;
}

// Applies block number `depth` of every head at once, so that their BatchNorms share a collective.
void Discriminator::apply_blocks(Levels& levels, size_t depth, int64_t sets, Communicator* ranks) const {
  std::vector<Tensor> maps;
  std::vector<BatchNorm> norms;
  for (size_t i = 0; i < levels.size() && depth < levels_[i].blocks.size(); ++i) {
    const auto& block = levels_[i].blocks[depth];
    std::ranges::copy(spectral_conv(levels[i], block.conv, sets, 2, 1).chunk(sets), std::back_inserter(maps));
    norms.resize(maps.size(), block.norm);
  }
  maps = sync_batch_norm(maps, norms, ranks);
  const auto count = static_cast<size_t>(sets);
  for (size_t i = 0; i < maps.size() / count; ++i) {
    levels[i] = at::cat(at::TensorList(maps).slice(i * count, count));
    at::leaky_relu_(levels[i], kSlope);
  }
}

}  // namespace moveseg
