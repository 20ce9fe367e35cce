// Four steps of the authors' program on small models. The record's README lists the errors of a right
// implementation; they are the constants below. They grow with each step, as Adam amplifies rounding.
// training/test_parity.py is the tight check, and covers the schedule and several ranks.
#include <boost/algorithm/string/replace.hpp>

#include "data/pixels.h"
#include "inference/authors_checkpoint.h"
#include "support/fixtures.h"
#include "support/tensors.h"
#include "tasks/frozen.h"
#include "tasks/move/objective.h"

namespace moveseg {
namespace {

constexpr double kImages = 2e-6;
constexpr std::array kLogits = {1e-5, 4e-4, 8e-3, 8e-3};
constexpr double kGradientNorms = 4e-4;
constexpr double kGradient = 5e-3;
constexpr double kAdversarialGradient = 4e-2;
constexpr double kLosses = 2e-4;
constexpr double kFewTimes = 3;
constexpr std::array kSets = {"composed", "pasted", "ae", "unshifted"};

NamedTensors rename_discriminator(const NamedTensors& theirs) {
  NamedTensors ours;
  for (const auto& [their_name, tensor] : theirs) {
    if (their_name.find("running_") != std::string::npos || their_name.ends_with("tracked")) continue;
    auto name = their_name;
    for (const auto& [from, to] : {std::pair{"feature_network.scratch.layer", "levels."},
                                   {"_ccm", ".mix_channels"},
                                   {"_csm.out_conv", ".mix_scales"},
                                   {"discriminator.mini_discs", "levels"},
                                   {"weight_orig", "weight"},
                                   {"weight_", ""}}) {
      boost::replace_first(name, from, to);
    }
    // What is left is "levels.L.main.B.main.{0,1}.X" in a block, and "levels.L.main.B.X" for the output.
    const auto last = name.substr(name.rfind('.'));
    if (name.find("main") != name.rfind("main")) {
      name =
          fmt::format("levels.{}.blocks.{}.{}{}", name[7], name[14], name[21] == '0' ? "conv" : "norm", last);
    } else if (name.find("main") != std::string::npos) {
      name = fmt::format("levels.{}.output{}", name[7], last);
    }
    ours[name] = tensor;
  }
  return ours;
}

// A bias in front of a BatchNorm has only noise for a gradient.
bool is_noise(const std::string& name) {
  return name.ends_with("conv.bias");
}

// MOVE's networks at the record's start, on one thread, as the record was made.
class Replay {
 public:
  explicit Replay(bool real_pixels)
      : options_{.head = {.widths = {64, 32, 16, 16}},
                 .method = {.real_pixels = real_pixels},
                 .loss = {.min_area = 0.6, .binarity_ramp_steps = 2}},
        record_(read(real_pixels ? "steps-real-pixels" : "steps")) {
    load_tensors(head_.parameters().all(), start_, "segmenter");
    load_tensors(discriminator_.parameters().all(), rename_discriminator(read("discriminator")),
                 "discriminator");
  }

  void discriminator_step(int step) {
    const auto composite = forward(step);
    const auto [logits, loss] = objective_.discriminator_loss(composite);
    expect_logits_and_loss(step, logits, loss);
    discriminator_optimizer_.backward(loss);
    discriminator_optimizer_.update(step / 2, step / 2);
    if (step != 0) return;
    const auto norms = rename_discriminator(under("0/grad_norm/"));
    for (const auto& [name, ours] : discriminator_optimizer_.gradients()) {
      if (is_noise(name)) continue;
      EXPECT_LT(relative_error(ours.to(at::kDouble).norm(), norms.at(name)), kFewTimes * kGradientNorms)
          << name;
    }
  }

  void segmenter_step(int step, bool adversarial_alone = false) {
    const auto [adversarial, loss] = objective_.segmenter_loss(forward(step), step / 2);
    expect_logits_and_loss(step, adversarial.logits, loss);
    // A mean of logits may lie near 0, so its error is measured against their size.
    EXPECT_NEAR(adversarial.loss.item<double>(), right(step, "adversarial").item<double>(),
                kFewTimes * kLogits.at(static_cast<size_t>(step)) *
                    right(step, "logits/composed").abs().mean().item<double>());
    segmenter_optimizer_.backward(adversarial_alone ? adversarial.loss : loss);
    segmenter_optimizer_.update(step / 2, step / 2);
    if (step != 1) return;
    const auto theirs = rename_authors_head(under(adversarial_alone ? "1/grad_adversarial/" : "1/grad/"));
    for (const auto& [name, ours] : segmenter_optimizer_.gradients()) {
      if (is_noise(name)) continue;
      EXPECT_LT(relative_error(ours, theirs.at(name)),
                kFewTimes * (adversarial_alone ? kAdversarialGradient : kGradient))
          << name;
    }
  }

  // Measured against the change, which is a thousandth of the weights. Adam follows the sign of a small
  // gradient, so single elements go the other way and the median counts. A wrong rate would move it.
  void expect_final_weights() const {
    const auto end = rename_authors_head(under("end/"));
    for (const auto& [name, ours] : head_.parameters().all()) {
      if (is_noise(name)) continue;
      const auto errors = (ours - end.at(name)) / (end.at(name) - start_.at(name));
      EXPECT_LT(errors.abs().nanmedian().item<double>(), 0.05) << name;
    }
  }

 private:
  static fs::path file(const std::string& name) { return real_data() / "parity" / name; }
  static NamedTensors read(const std::string& name) {
    return read_tensor_file(file(name + ".safetensors")).tensors;
  }

  const Tensor& right(int step, const std::string& key) const {
    return record_.at(fmt::format("{}/{}", step, key));
  }

  NamedTensors under(const std::string& prefix) const {
    NamedTensors found;
    for (const auto& [name, tensor] : record_) {
      if (name.starts_with(prefix)) found[name.substr(prefix.size())] = tensor;
    }
    return found;
  }

  Composite forward(int step) const {
    const auto views = frozen_.complete({.pixels = images_.narrow(0, 2 * step, 2).permute({0, 2, 3, 1})},
                                        FrozenWork::kAutoencoded);
    Draws draws{.colours = at::zeros({kImageSets, 2, 3})};
    for (const auto& shift : right(step, "shift").unbind())
      draws.shifts.push_back({shift[0].item<int64_t>(), shift[1].item<int64_t>()});
    for (size_t set = 0; set < (step % 2 == 0 ? kSets.size() : 1); ++set)
      draws.colours[static_cast<int64_t>(set)] = right(step, fmt::format("colour/{}", kSets.at(set)));
    auto composite =
        objective_.composite({normalize(views.pixels), views.inpainter_tokens, views.autoencoded},
                             head_.train(views.tokens, views.tokens, {224, 224}, nullptr), draws);
    if (step < 2) expect_images(step, composite.layers);
    return composite;
  }

  void expect_images(int step, const Layers& layers) const {
    const auto every_third = [](const Tensor& maps) { return maps.slice(2, 0, {}, 3).slice(3, 0, {}, 3); };
    for (const auto& [key, ours] :
         NamedTensors{{"mask", every_third(layers.mask)},
                      {"shifted_mask", every_third(layers.shifted_mask)},
                      {"hole", layers.hole},
                      {"background", every_third(layers.background)},
                      {"composed", every_third(compose(ImageSet::kComposed, layers, options_.method))}}) {
      EXPECT_LT(relative_error(ours, right(step, key)), kFewTimes * kImages) << key << " in step " << step;
    }
  }

  void expect_logits_and_loss(int step, const Tensor& logits, const Tensor& loss) const {
    for (size_t set = 0; const auto& ours : logits.unbind()) {
      const auto key = fmt::format("logits/{}", kSets.at(set++));
      EXPECT_LT(relative_error(ours, right(step, key)), kFewTimes * kLogits.at(static_cast<size_t>(step)))
          << key << " in step " << step;
    }
    EXPECT_LT(relative_error(loss, right(step, "loss")), kFewTimes * kLosses) << "step " << step;
  }

  MoveOptions options_;
  NamedTensors record_;
  NamedTensors start_ = rename_authors_head(read("segmenter"));
  Tensor images_ = read("steps").at("images");
  World world_;
  Placement placement_ = take_device({.device = "cpu", .threads = 1}, world_);
  std::unique_ptr<Communicator> ranks_ = connect(world_, placement_.device);
  FrozenNetworks frozen_{{.weights = file("dino.pth")}, file("mae.pth").string(), {}, placement_, world_};
  std::unique_ptr<Inpainter> inpainter_ = mae_inpainter(*frozen_.mae());
  Head head_{options_.head, frozen_.encoder()->width(), placement_, 0};
  Discriminator discriminator_{options_.discriminator, {.file = file("lite0.safetensors")}, placement_, 0};
  Objective objective_{options_, *inpainter_, discriminator_, nullptr};
  Optimizer segmenter_optimizer_{"segmenter", head_.parameters().trained(), options_.segmenter_optimizer,
                                 *ranks_};
  Optimizer discriminator_optimizer_{"discriminator", discriminator_.parameters().trained(),
                                     options_.discriminator_optimizer, *ranks_};
};

TEST(Parity, FourStepsGiveTheAuthorsNumbers) {
  REQUIRE_REAL_DATA();
  for (const bool real_pixels : {false, true}) {
    SCOPED_TRACE(real_pixels ? "real pixels" : "autoencoded");
    Replay whole(real_pixels);
    for (const int step : {0, 2}) {
      whole.discriminator_step(step);
      whole.segmenter_step(step + 1);
    }
    whole.expect_final_weights();

    Replay adversarial(real_pixels);
    adversarial.discriminator_step(0);
    adversarial.segmenter_step(1, /*adversarial_alone=*/true);
  }
}

}  // namespace
}  // namespace moveseg
