// Four steps of the authors' program on small models. The record's README lists the errors of a right
// implementation; they are the constants below.
#include <boost/algorithm/string/replace.hpp>

#include "inference/authors_checkpoint.h"
#include "support/fixtures.h"
#include "support/mpi_main.h"
#include "support/tensors.h"
#include "tasks/move_task.h"

namespace moveseg {
namespace {

constexpr double kImages = 2e-6;
constexpr std::array kLogits = {1e-5, 4e-4, 8e-3, 8e-3};
constexpr double kGradientNorms = 4e-4;
constexpr double kGradient = 5e-3;
constexpr double kAdversarialGradient = 4e-2;
constexpr double kLosses = 2e-4;
constexpr double kFewTimes = 5;
// The record's masks are this far from a float64 computation, because one thread added up BatchNorm's
// statistics in float32. One rank repeats that rounding. Two add in halves, and cannot.
constexpr double kRecordsOwnError = 1.3e-5;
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

class Parity : public ::testing::TestWithParam<bool> {
 protected:
  void SetUp() override {
    REQUIRE_REAL_DATA();
    const auto folder = real_data() / "parity";
    record = read_tensor_file(folder / (GetParam() ? "steps-real-pixels.safetensors" : "steps.safetensors"))
                 .tensors;
    images = read_tensor_file(folder / "steps.safetensors").tensors.at("images");
    const auto placement = take_device({.device = "cpu", .threads = 1}, world());
    ranks = connect(world(), placement.device);
    frozen.emplace(
        FrozenOptions{.encoder_weights = folder / "dino.pth", .inpainter_weights = folder / "mae.pth"},
        ViewOptions{}, placement, world());
    task.emplace(MoveOptions{.head = {.widths = {64, 32, 16, 16}},
                             .method = {.real_pixels = GetParam()},
                             .loss = {.min_area = 0.6, .binarity_ramp_steps = 2}},
                 BatchOptions{}, *frozen,
                 locate_weights("discriminator.weights", folder / "lite0.safetensors", world()), placement,
                 *ranks);
    start = rename_authors_head(read_tensor_file(folder / "segmenter.safetensors").tensors);
    load_tensors(task->head().parameters().all(), start, "segmenter");
    load_tensors(task->discriminator().parameters().all(),
                 rename_discriminator(read_tensor_file(folder / "discriminator.safetensors").tensors),
                 "discriminator");
  }

  const Tensor& right(int step, const std::string& key) const {
    return record.at(fmt::format("{}/{}", step, key));
  }
  static Tensor mine(const Tensor& both) {
    return both.chunk(world().size())[static_cast<size_t>(world().rank())];
  }

  NamedTensors under(const std::string& prefix) const {
    NamedTensors found;
    for (const auto& [name, tensor] : record) {
      if (name.starts_with(prefix)) found[name.substr(prefix.size())] = tensor;
    }
    return found;
  }

  Pass forward(int step) const {
    Batch batch{.views = {.pixels = mine(images.narrow(0, 2 * step, 2)).permute({0, 2, 3, 1})},
                .colours = at::zeros({kImageSets, 2 / world().size(), 3})};
    for (const auto& shift : mine(right(step, "shift")).unbind()) {
      batch.shifts.push_back({shift[0].item<int64_t>(), shift[1].item<int64_t>()});
    }
    for (size_t set = 0; set < (step % 2 == 0 ? kSets.size() : 1); ++set) {
      batch.colours[static_cast<int64_t>(set)] = mine(right(step, fmt::format("colour/{}", kSets.at(set))));
    }
    return task->forward(turn(step), step / 2, batch);
  }

  static Turn turn(int step) { return step % 2 == 0 ? Turn::kDiscriminator : Turn::kSegmenter; }

  void update(int step, const Pass& pass) {
    task->accumulate(pass, 1.0 / world().size());
    task->update(turn(step), step / 2);
  }

  void expect_images(int step, const Pass& pass) const {
    const double limit = kFewTimes * kImages + (world().size() == 1 ? 0 : kRecordsOwnError);
    const auto thinned = [](const Tensor& maps) { return maps.slice(2, 0, {}, 3).slice(3, 0, {}, 3); };
    for (const auto& [key, ours] : NamedTensors{{"mask", thinned(pass.move.mask)},
                                                {"shifted_mask", thinned(pass.move.moved_mask)},
                                                {"hole", pass.move.hole},
                                                {"background", thinned(pass.move.background)},
                                                {"composed", thinned(pass.composed)}}) {
      EXPECT_LT(relative_error(ours, mine(right(step, key))), limit) << key;
    }
  }

  void expect_logits_and_losses(int step, const Pass& pass) const {
    const auto logits = step % 2 == 0 ? pass.logits : pass.composed_logits;
    for (size_t set = 0; const auto& ours : logits.unbind()) {
      const auto key = fmt::format("logits/{}", kSets.at(set++));
      EXPECT_LT(relative_error(ours, mine(right(step, key))),
                kFewTimes * kLogits.at(static_cast<size_t>(step)))
          << key;
    }
    const auto over_ranks = [&](const Tensor& loss) {
      const auto part = loss.detach() / world().size();
      ranks->all_sum(part);
      return part;
    };
    EXPECT_LT(relative_error(over_ranks(step % 2 == 0 ? pass.discriminator_loss : pass.segmenter_loss),
                             right(step, "loss")),
              kFewTimes * kLosses);
    if (step % 2 == 0) return;
    // A mean of logits, which may lie near 0: its error is measured against theirs.
    EXPECT_NEAR(over_ranks(pass.adversarial_loss).item<double>(), right(step, "adversarial").item<double>(),
                kFewTimes * kLogits.at(static_cast<size_t>(step)) *
                    right(step, "logits/composed").abs().mean().item<double>());
  }

  void expect_segmenter_gradients(const std::string& prefix, double limit) const {
    const auto theirs = rename_authors_head(under(prefix));
    for (const auto& [name, ours] : task->segmenter_phase().gradients()) {
      if (is_noise(name)) continue;
      EXPECT_LT(relative_error(ours, theirs.at(name)), limit) << name;
    }
  }

  NamedTensors record;
  NamedTensors start;
  Tensor images;
  std::unique_ptr<Communicator> ranks;
  std::optional<FrozenNetworks> frozen;
  std::optional<MoveTask> task;
};

TEST_P(Parity, FourStepsGiveTheAuthorsNumbers) {
  for (int step = 0; step < 4; ++step) {
    SCOPED_TRACE(fmt::format("step {}", step));
    const auto pass = forward(step);
    if (step < 2) expect_images(step, pass);
    expect_logits_and_losses(step, pass);
    update(step, pass);
    if (step == 1) expect_segmenter_gradients("1/grad/", kFewTimes * kGradient);
    if (step != 0) continue;
    const auto norms = rename_discriminator(under("0/grad_norm/"));
    for (const auto& [name, ours] : task->discriminator_phase().gradients()) {
      if (is_noise(name)) continue;
      EXPECT_LT(relative_error(ours.to(at::kDouble).norm(), norms.at(name)), kFewTimes * kGradientNorms)
          << name;
    }
  }
  // Measured against the change, which is a thousandth of the weights. Adam follows the sign of a small
  // gradient, so single elements go the other way and the median counts. A wrong rate would move it.
  const auto end = rename_authors_head(under("end/"));
  for (const auto& [name, ours] : task->model()) {
    if (is_noise(name)) continue;
    const auto errors = (ours - end.at(name)) / (end.at(name) - start.at(name));
    EXPECT_LT(errors.abs().nanmedian().item<double>(), 0.05) << name;
  }
}

TEST_P(Parity, TheAdversarialTermAloneGivesTheAuthorsGradient) {
  update(0, forward(0));
  auto pass = forward(1);
  pass.segmenter_loss = pass.adversarial_loss;
  update(1, pass);
  expect_segmenter_gradients("1/grad_adversarial/", kFewTimes * kAdversarialGradient);
}

INSTANTIATE_TEST_SUITE_P(Variants, Parity, ::testing::Bool(),
                         [](const auto& test) { return test.param ? "real_pixels" : "autoencoded"; });

}  // namespace
}  // namespace moveseg
