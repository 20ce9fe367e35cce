// Does a recipe's discriminator prefer the true mask? If not, it cannot lead a segmenter there. This trains
// it without a segmenter, on composites of good masks and of spoiled ones. See bench/probe.
#include <ATen/ATen.h>
#include <spdlog/spdlog.h>

#include <opencv2/imgproc.hpp>

#include <array>

#include "config/recipe.h"
#include "data/pixels.h"
#include "distributed/program.h"
#include "sources/training_images.h"
#include "supervision/given_labels.h"
#include "supervision/teacher.h"
#include "tasks/mask_views.h"
#include "tasks/move/learner.h"
#include "training/cached_views.h"
#include "training/inputs.h"
#include "training/replica.h"

namespace moveseg {
namespace {

struct MaskVariant {
  double dilation = 0;  // As a fraction of the side. A negative one is an erosion.
  bool of_another_photo = false;
};

// The mask itself comes first. At a side of 224, the dilations are -7, 7 and 14 pixels.
constexpr std::array<MaskVariant, 5> kVariants = {{{},
                                                   {.dilation = -1.0 / 32},
                                                   {.dilation = 1.0 / 32},
                                                   {.dilation = 1.0 / 16},
                                                   {.of_another_photo = true}}};

Tensor soft_dilation(const Tensor& mask, double pixels) {
  const cv::Mat inside = to_image(mask.unsqueeze(0) > 127);
  cv::Mat to_background;
  cv::Mat to_object;
  cv::distanceTransform(inside, to_background, cv::DIST_L2, cv::DIST_MASK_PRECISE);
  cv::distanceTransform(~inside, to_object, cv::DIST_L2, cv::DIST_MASK_PRECISE);
  const cv::Mat depth = to_background - to_object;
  return at::sigmoid(at::from_blob(depth.data, mask.sizes(), at::kFloat) + pixels);
}

// Row i of a batch gets variant `first` + i * `stride`. So with a stride of 0 all rows are spoiled alike.
struct Spoiling {
  int64_t first = 0;
  int64_t stride = 1;

  int64_t variant_of(int64_t row) const { return (first + (row * stride)) % std::ssize(kVariants); }
};

Tensor mask_variants(const Tensor& masks, Spoiling spoiling) {
  std::vector<Tensor> rows;
  for (int64_t row = 0; row < masks.size(0); ++row) {
    const auto variant = kVariants.at(static_cast<size_t>(spoiling.variant_of(row)));
    const auto mask = masks[variant.of_another_photo ? (row + 1) % masks.size(0) : row].cpu();
    rows.push_back(soft_dilation(mask, variant.dilation * static_cast<double>(masks.size(1))));
  }
  return at::stack(rows).unsqueeze(1).to(masks.device());
}

MoveOptions move_options(const Config& config) {
  MoveOptions options;
  Schema schema;
  options.declare(schema);
  Settings settings;
  for (const auto& option : config.schema.options()) settings[option.key()] = option.value();
  apply_settings(schema, settings);
  return options;
}

class Probe {
 public:
  Probe(const Config& config, const FrozenNetworks& frozen, Placement placement, World& world)
      : options_(move_options(config)),
        frozen_(frozen),
        ranks_(connect(world, placement.device)),
        inpainter_(make_inpainter(options_, frozen)),
        discriminator_(options_.discriminator,
                       locate_weights("discriminator.weights", options_.discriminator.weights, world),
                       placement, config.batch.seed_for(Purpose::kDiscriminator)),
        objective_{options_, *inpainter_, discriminator_, nullptr},
        optimizer_("discriminator", discriminator_.parameters().trained(), options_.discriminator_optimizer,
                   *ranks_) {}

  // Returns the hinge loss.
  double train(const Batch& batch, int64_t step) {
    const auto loss = objective_.discriminator_loss(composite(completed(batch), {.first = step})).loss;
    optimizer_.backward(loss);
    optimizer_.update(step, step);
    return loss.item<double>();
  }

  // The mean logit of each photo's shifted composite: [photos, variants]. A photo's variants share their
  // shift and their colours.
  Tensor rate(const Batch& batch, int64_t stride) const {
    const at::NoGradGuard no_grad;
    auto ratings = at::empty({std::ssize(batch.keys), std::ssize(kVariants)});
    for (Spoiling spoiling{.stride = stride}; spoiling.first < ratings.size(1); ++spoiling.first) {
      const auto logits = objective_.segmenter_loss(composite(batch, spoiling), 0).adversarial.logits[0];
      for (int64_t row = 0; row < logits.size(0); ++row)
        ratings[row][spoiling.variant_of(row)] = logits[row].mean();
    }
    return ratings;
  }

  Batch completed(Batch batch) const {
    batch.views = frozen_.complete(batch.views, frozen_work_for(options_.method));
    if (frozen_.mae() == nullptr)
      batch.views.autoencoded = inpainter_->autoencode(normalize(batch.views.pixels));
    return batch;
  }

 private:
  Composite composite(const Batch& batch, Spoiling spoiling) const {
    const auto& views = batch.views;
    return objective_.composite({normalize(views.pixels), views.inpainter_tokens, views.autoencoded},
                                mask_variants(views.masks, spoiling),
                                Draws::of(batch, options_.method.max_shift));
  }

  MoveOptions options_;
  const FrozenNetworks& frozen_;
  std::unique_ptr<Communicator> ranks_;
  std::unique_ptr<Inpainter> inpainter_;
  Discriminator discriminator_;
  Objective objective_;
  Optimizer optimizer_;
};

// How much higher each spoiled mask is rated than the true one, and the standard error of that.
std::string differences(const Tensor& ratings) {
  const auto paired = ratings.slice(1, 1) - ratings.slice(1, 0, 1);
  const auto [deviation, mean] = at::std_mean(paired, 0, true);
  std::string cells;
  for (int64_t i = 0; i < mean.size(0); ++i) {
    cells += fmt::format(" {:+.3f} ± {:.3f} |", mean[i].item<double>(),
                         deviation[i].item<double>() / std::sqrt(paired.size(0)));
  }
  return cells;
}

std::vector<Batch> test_batches(const Config& config, const fs::path& folder, const Probe& probe,
                                c10::Device device, World& world) {
  const auto photos = scan_images(training_images(folder / "images", {}), {}, world, [] {});
  const auto masks = given_labels({folder / "masks"}, photos, true, world);
  const auto views = crops_with_masks(live_views(photos, config.views), photos, *masks);
  Sampler sampler(photos.size(), config.batch.size, 0);
  std::vector<Batch> batches;
  for (int64_t i = 0; i < sampler.batches_per_epoch(); ++i)
    batches.push_back(
        probe.completed(read_batch(*views, sampler.samples(i, {0, config.batch.size}), device)));
  return batches;
}

void run_probe(const Config& config, const fs::path& test_folder, World& world) {
  const auto placement = take_device(config.device, world);
  const auto frozen = load_frozen(config, placement, world);
  Probe probe(config, *frozen, placement, world);
  const auto tests = test_batches(config, test_folder, probe, placement.device, world);

  StopRequests stop(world);
  const auto photos = scan_images(config, list_images(config, world), world, stop);
  const auto masks = teacher_labels(config.labels, config.device, photos, config.cache.root() / "labels",
                                    false, world, [] {});
  const auto views = crops_with_masks(
      std::make_unique<CachedViews>(cache_plan(config, *frozen), photos, *frozen, false, world, [] {}),
      photos, *masks);
  const auto steps = config.total_steps(photos.size());
  Batches batches(*views, photos.size(), {0, steps}, config.batch, world, placement.device);
  const auto interval = config.schedule.eval_every > 0 ? config.schedule.eval_every : steps;
  for (int64_t step = 0; step < steps;) {
    double loss = 0;
    for (int64_t i = 0; i < interval; ++i)
      loss += probe.train(batches.next(), step++) / static_cast<double>(interval);
    // Through BatchNorm a rating depends on the rest of the batch. A segmenter's masks all share its faults.
    for (const int64_t stride : {1, 0}) {
      std::vector<Tensor> ratings;
      for (const auto& batch : tests) ratings.push_back(probe.rate(batch, stride));
      fmt::print("| {} | {:.2f} | {} |{}\n", step * config.batch.size, loss, stride == 0 ? "alike" : "mixed",
                 differences(at::cat(ratings)));
    }
    std::fflush(stdout);
  }
}

}  // namespace
}  // namespace moveseg

int main(int argc, char** argv) {
  const moveseg::Usage usage{.program = "probe_discriminator",
                             .synopsis = "--config RECIPE --teacher MODEL --probe.test DIR [--KEY VALUE...]",
                             .summary =
                                 "Trains the recipe's discriminator on the teacher's masks and on spoiled "
                                 "ones. Every eval.every steps\n"
                                 "it prints the photos seen, the hinge loss, and how it rates four spoiled "
                                 "masks against the true one."};
  moveseg::Config config;
  std::string test_folder;
  config.schema.add("probe.test", test_folder, "A folder with images/ and their true masks/");
  moveseg::run_program({argv, argv + argc}, usage, config.schema, [&](moveseg::World& world) {
    if (world.size() > 1) throw moveseg::UsageError("the probe runs on one rank. Leave out mpirun.");
    config.resolve(world);
    moveseg::run_probe(config, test_folder, world);
    return 0;
  });
}
