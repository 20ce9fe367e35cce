#include "models/discriminator/discriminator.h"

#include <ATen/ATen.h>

#include <algorithm>

#include "io/error.h"
#include "models/resize.h"

namespace moveseg {
namespace {

constexpr double kDiscriminatorSlope = 0.2;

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
      // The bias is kept for checkpoints. It is not applied, since BatchNorm would subtract it again.
      const auto conv =
          parameters_.add_conv(block + "conv", std::exchange(width, out), out, 4, Role::kTrained);
      level.blocks.push_back({.conv = with_spectral_norm(block + "conv", conv.weight),
                              .norm = parameters_.add_batch_norm(block + "norm", out, false)});
    }
    const auto output =
        parameters_.add_weight(name + "output", width, 1, options.logit_kernel, Role::kTrained);
    level.output = with_spectral_norm(name + "output", output);
  }
}

SpectralWeight Discriminator::with_spectral_norm(const std::string& name, const Tensor& weight) {
  return {.weight = weight,
          .u = parameters_.add_unit_vector(name + ".u", weight.size(0)),
          .v = parameters_.add_unit_vector(name + ".v", weight.numel() / weight.size(0))};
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
  for (size_t stage = 0; stage < options_.widths.size(); ++stage) apply_stage(levels, stage, sets, ranks);
  std::vector<SpectralWeight> kernels;
  for (const auto& level : levels_) kernels.push_back(level.output);
  return spectral_convs(levels, kernels, sets, 1, 0).unflatten(1, {sets, -1}).transpose(0, 1).flatten(2);
}

// Applies kernels[i] to levels[i], and lays the results side by side: [images in a set, sets x kernels x
// outputs, H, W]. Each set has its own spectral norm; dividing the outputs lets one convolution serve all
// sets.
Tensor Discriminator::spectral_convs(const Levels& levels, const std::vector<SpectralWeight>& kernels,
                                     int64_t sets, int64_t stride, int64_t padding) const {
  std::vector<Tensor> parts(static_cast<size_t>(sets) * kernels.size());
  for (size_t i = 0; i < kernels.size(); ++i) {
    const auto maps = convolve(levels[i], {.weight = kernels[i].weight}, dtype_, stride, padding);
    for (size_t set = 0; const auto& part : sets == 1 ? std::vector{maps} : maps.chunk(sets))
      parts[(set++ * kernels.size()) + i] = part;
  }
  const auto joined = parts.size() == 1 ? parts[0] : at::cat(parts, 1);
  const auto norms = spectral_norms(kernels, sets).reshape({-1, 1, 1, 1});
  return (joined.unflatten(1, {std::ssize(parts), -1}) / norms).flatten(1, 2);
}

// Level i's head starts at stage i, so within a stage all blocks give maps of one shape. Side by side, as the
// channels of one map, all of their sets need one BatchNorm and one collective.
void Discriminator::apply_stage(Levels& levels, size_t stage, int64_t sets, Communicator* ranks) const {
  const auto active = std::min(stage + 1, levels.size());
  std::vector<SpectralWeight> kernels;
  std::vector<Tensor> affine(2 * active);
  for (size_t i = 0; i < active; ++i) {
    const auto& block = levels_[i].blocks[stage - i];
    kernels.push_back(block.conv);
    affine[i] = block.norm.weight;
    affine[active + i] = block.norm.bias;
  }
  const auto norm = at::cat(affine).view({2, 1, -1}).expand({2, sets, -1}).flatten(1).unbind();
  auto maps = sync_batch_norm(spectral_convs(levels, kernels, sets, 2, 1), {norm[0], norm[1]}, ranks);
  const auto parts = at::leaky_relu_(maps, kDiscriminatorSlope).chunk(sets * std::ssize(kernels), 1);
  for (size_t i = 0; i < active; ++i) {
    std::vector<Tensor> of_level;
    for (size_t part = i; part < parts.size(); part += active) of_level.push_back(parts[part]);
    levels[i] = at::cat(of_level);
  }
}

}  // namespace moveseg
