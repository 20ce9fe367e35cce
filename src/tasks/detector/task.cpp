// The paper's second stage for discovery: a class-agnostic detector (Simeoni et al. 2021) on pseudo-boxes.

#include <ATen/ATen.h>
#include <ATen/CPUGeneratorImpl.h>
#include <ATen/core/grad_mode.h>

#include <opencv2/imgproc.hpp>

#include <algorithm>

#include "data/pixels.h"
#include "inference/detections.h"
#include "io/error.h"
#include "io/tensors/sealed_file.h"
#include "media/resample.h"
#include "postprocess/instance_masks.h"
#include "tasks/detector/loss.h"
#include "tasks/detector/views.h"
#include "tasks/student.h"
#include "tasks/tasks.h"

namespace moveseg {
namespace {

Tensor as_tensor(const std::vector<cv::Rect2d>& boxes) {
  std::vector<double> edges;
  for (const auto& box : boxes) edges.insert(edges.end(), {box.x, box.y, box.br().x, box.br().y});
  return at::tensor(edges).view({std::ssize(boxes), 4}).to(at::kFloat);
}

Tensor image_of(const Views& views, size_t index) {
  const auto size = views.sizes[index];
  return normalize(views.pixels[static_cast<int64_t>(index)]
                       .slice(0, 0, size.height)
                       .slice(1, 0, size.width)
                       .unsqueeze(0));
}

// Collective. Pads to the largest image of the global batch: padding enters BatchNorm's statistics, so it
// must not depend on the number of ranks.
Tensor padded_images(const Views& views, World& world) {
  int64_t height = 0;
  int64_t width = 0;
  for (const auto& sides :
       world.all_gather(fmt::format("{} {}", views.pixels.size(1), views.pixels.size(2)))) {
    height = std::max<int64_t>(height, std::stoll(sides));
    width = std::max<int64_t>(width, std::stoll(sides.substr(sides.find(' '))));
  }
  std::vector<Tensor> images;
  for (size_t i = 0; i < views.sizes.size(); ++i)
    images.push_back(at::constant_pad_nd(
        image_of(views, i), {0, width - views.sizes[i].width, 0, height - views.sizes[i].height}));
  return at::cat(images);
}

// A square thumbnail of the view, with the boxes drawn on it.
cv::Mat with_boxes(const cv::Mat& view, cv::Size size, const std::vector<cv::Rect2d>& boxes) {
  const cv::Size square(192, 192);
  auto image = at_size(view, square).clone();
  for (const auto& box : boxes) cv::rectangle(image, rescaled(box, size, square), {255, 220, 0}, 2);
  return image;
}

struct DetectorOptions {
  DetectorShape shape;
  StudentOptions student{.optimizer = {.learning_rate = 0.02,
                                       .betas = {0.9, 0.999},
                                       .weight_decay = 1e-4,
                                       .kind = OptimizerKind::kSgd,
                                       .warmup_steps = 100,
                                       .decay_steps = {18000, 22000}}};
  std::string weights = kDinoResNet50;
  BoxChoice boxes = BoxChoice::kBiggest;
  int64_t regions = 512;
  std::vector<int> sides = {480, 512, 544, 576, 608, 640, 672, 704, 736, 768, 800};
  int max_side = 1333;
  int64_t statistics_batches = 200;

  int64_t closing_batches() const { return shape.on_tokens() ? 0 : statistics_batches; }
};

class DetectorLearner final : public Student {
 public:
  DetectorLearner(Detector network, DetectorOptions options, const TaskContext& context)
      : Student("detector", options.student, network.parameters(), context),
        options_(std::move(options)),
        network_(std::move(network)) {}

  // Precise BN (Wu and Johnson 2021): replaces the lagging running statistics by means over fresh batches.
  void conclude(const NextBatch& next_batch) override {
    const int64_t passes = options_.closing_batches() * context().batch.micro_batches;
    if (passes == 0) return;
    const at::NoGradGuard no_grad;
    std::vector<Tensor> running;
    for (const auto& [name, tensor] : network_.parameters().buffers()) {
      if (trained().contains(name.substr(0, name.rfind('.')) + ".weight")) running.push_back(tensor);
    }
    auto sums = at::_foreach_mul(running, 0);
    for (int64_t pass = 0; pass < passes; ++pass) {
      at::_foreach_zero_(running);
      losses(next_batch());
      at::_foreach_add_(sums, running);
    }
    at::_foreach_div_(sums, kBatchNormMomentum * static_cast<double>(passes));
    at::_foreach_copy_(running, sums);
  }

  cv::Mat draw_samples(const Batch& batch) const override {
    const at::NoGradGuard no_grad;
    const auto tokens =
        options_.shape.on_tokens() ? frozen_tokens(batch, false).split(1) : std::vector<Tensor>();
    std::vector<cv::Mat> columns(batch.keys.size());
    for (size_t i = 0; i < columns.size(); ++i) {
      const auto size = batch.views.sizes[i];
      const auto image =
          tokens.empty() ? image_of(batch.views, i) : normalize(batch.views.pixels.split(1)[i]);
      std::vector<cv::Rect2d> found;
      const NetworkInput input{image, tokens.empty() ? Tensor() : tokens[i], size};
      for (const auto& each : to_detections(network_.predict(input), input)) {
        if (found.empty() || each.score >= kDefaultBoxScore) found.push_back(each.box);
      }
      const auto view = to_image(denormalize(image)[0]);
      cv::vconcat(with_boxes(view, size, batch.views.boxes[i]), with_boxes(view, size, found), columns[i]);
    }
    cv::Mat grid;
    cv::hconcat(columns, grid);
    return grid;
  }

 private:
  NamedTensors losses(const Batch& batch) const override {
    const Mode mode{.training = true, .ranks = &context().ranks};
    const auto& views = batch.views;
    const auto maps = network_.body().maps(
        options_.shape.on_tokens() ? frozen_tokens(batch, true) : padded_images(views, context().world),
        mode);
    std::map<std::string, std::vector<Tensor>> terms;
    const auto note = [&](const std::string& name, const BoxLoss& loss) {
      terms[name].push_back(loss.objectness);
      terms[name + "_fit"].push_back(loss.regression);
    };
    std::vector<Tensor> regions;
    std::vector<BoxTargets> roi_targets;
    const auto all_anchors = network_.rpn_head(maps);
    const auto proposed = network_.propose(all_anchors, views.sizes, true);
    for (size_t i = 0; const auto& anchors : all_anchors) {
      const auto random = at::detail::createCPUGenerator(Random(Purpose::kRegions, {batch.keys[i]}).next());
      const auto truth = as_tensor(views.boxes[i]);
      const auto targets = sample_anchors(anchors.boxes, truth, random);
      const auto chosen = [&](const Tensor& all) {
        return all.index_select(0, upload(targets.chosen, all.device()));
      };
      note("anchor", box_loss({chosen(anchors.boxes), chosen(anchors.logits), chosen(anchors.deltas)},
                              targets, kRpnCoder));
      const auto proposals = at::cat({proposed[i++], truth});
      roi_targets.push_back(sample_proposals(proposals, truth, options_.regions, random));
      regions.push_back(proposals.index_select(0, roi_targets.back().chosen));
    }
    for (size_t i = 0; const auto& predictions : network_.roi_head(maps, regions, mode))
      note("region", box_loss(predictions, roi_targets[i++], kRoiCoder));
    NamedTensors means;
    for (const auto& [name, values] : terms) means[name] = at::stack(values).mean();
    return means;
  }

  DetectorOptions options_;
  Detector network_;
};

class DetectorTask final : public Task {
 public:
  void declare(Schema& schema) override {
    options_.shape.declare(schema);
    schema
        .add("detector.weights", options_.weights,
             "The ResNet's pretrained weights: a file, folder, URL or hub name")
        .path();
    schema.add("detector.boxes", options_.boxes,
               "Learn each photo's biggest box, or all that cover 1% of it (the paper's Multi)");
    schema
        .add("detector.regions", options_.regions,
             "The proposals sampled from each image to train the RoI head")
        .between(4, 1e5);
    schema
        .add("detector.sides", options_.sides,
             "Multi-scale training: the short sides at which the ResNet sees images")
        .between(32, 4096);
    schema.add("detector.max_side", options_.max_side, "The cap on the long side of those images")
        .between(32, 16384);
    schema
        .add("detector.statistics_batches", options_.statistics_batches,
             "Precise BN: the batches on which BatchNorm's statistics are recomputed at the end")
        .between(0, 1e6);
    options_.student.declare(schema, "detector");
  }

  void check(const ViewOptions& /*views*/) const override {
    options_.student.optimizer.check("detector");
    if (options_.sides.empty()) throw UsageError("detector.sides needs at least one side, such as [800].");
  }

  TaskTraits traits() const override {
    return {.frozen_encoder = options_.shape.on_tokens(),
            .other_weights =
                options_.shape.on_tokens() ? Settings() : Settings{{"detector.weights", options_.weights}},
            .cacheable = options_.shape.on_tokens(),
            .labels = LabelKind::kBoxes,
            .refinable = false,
            .fixed_shapes = false,
            .closing_batches = options_.closing_batches(),
            .sample_rows = {"labels", "found"}};
  }

  std::unique_ptr<ViewSource> views(std::unique_ptr<CroppedViews> crops,
                                    const TaskData& data) const override {
    if (options_.shape.on_tokens())
      return crops_with_boxes(std::move(crops), data.images, *data.labels, options_.boxes,
                              data.views.encoder_size);
    return whole_images_with_boxes(data.images, *data.labels, options_.boxes, options_.sides,
                                   options_.max_side);
  }

  std::unique_ptr<Learner> start(const TaskContext& context) const override {
    NamedTensors pretrained;
    if (!options_.shape.on_tokens())
      pretrained = read_resnet50(locate_weights("detector.weights", options_.weights, context.world));
    auto learner = std::make_unique<DetectorLearner>(
        Detector(options_.shape, context.network_setup(pretrained)), options_, context);
    if (!pretrained.empty()) learner->weight_digests["detector.weights"] = fingerprint(pretrained);
    return learner;
  }

 private:
  DetectorOptions options_;
};

}  // namespace

std::unique_ptr<Task> detector_task() {
  return std::make_unique<DetectorTask>();
}

}  // namespace moveseg
