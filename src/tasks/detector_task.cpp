#include "tasks/detector_task.h"

#include <ATen/ATen.h>
#include <ATen/CPUGeneratorImpl.h>
#include <ATen/core/grad_mode.h>

#include <opencv2/imgproc.hpp>

#include <algorithm>

#include "data/pixels.h"
#include "data/resample.h"
#include "inference/segmenter.h"
#include "io/error.h"
#include "io/sealed_file.h"
#include "method/detector_loss.h"

namespace moveseg {
namespace {

Tensor as_tensor(const std::vector<cv::Rect2d>& boxes, c10::Device device) {
  std::vector<double> edges;
  for (const auto& box : boxes) edges.insert(edges.end(), {box.x, box.y, box.br().x, box.br().y});
  return at::tensor(edges).view({std::ssize(boxes), 4}).to(device, at::kFloat);
}

Tensor image_of(const Views& views, size_t index) {
  const auto size = views.sizes[index];
  return normalize(views.pixels[static_cast<int64_t>(index)]
                       .slice(0, 0, size.height)
                       .slice(1, 0, size.width)
                       .unsqueeze(0));
}

// Collective. Padding enters BatchNorm's statistics, so it must not depend on how ranks share the batch.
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

// The view as a square, with its boxes.
cv::Mat with_boxes(const cv::Mat& view, cv::Size size, const std::vector<cv::Rect2d>& boxes) {
  const cv::Size square(192, 192);
  auto picture = at_size(view, square).clone();
  for (const auto& box : boxes) cv::rectangle(picture, rescaled(box, size, square), {255, 220, 0}, 2);
  return picture;
}

class DetectorTask final : public Student {
 public:
  DetectorTask(const DetectorOptions& options, const BatchOptions& batch, const FrozenNetworks* frozen,
               Detector network, c10::Device device, Communicator& ranks, World& world)
      : Student("detector", options, batch, network.parameters(), frozen, ranks),
        options_(options),
        closing_passes_(options.closing_batches() * batch.micro_batches),
        network_(std::move(network)),
        device_(device),
        world_(world) {}

  // Running statistics lag behind the weights. They become the means of fresh batches' statistics.
  void conclude(const NextBatch& next_batch) override {
    if (closing_passes_ == 0) return;
    const at::NoGradGuard no_grad;
    std::vector<Tensor> running;
    for (const auto& [name, tensor] : network_.parameters().buffers()) {
      if (trained().contains(name.substr(0, name.rfind('.')) + ".weight")) running.push_back(tensor);
    }
    auto sums = at::_foreach_mul(running, 0);
    for (int64_t pass = 0; pass < closing_passes_; ++pass) {
      at::_foreach_zero_(running);
      losses(next_batch());
      at::_foreach_add_(sums, running);
    }
    at::_foreach_div_(sums, kBatchNormMomentum * static_cast<double>(closing_passes_));
    at::_foreach_copy_(running, sums);
  }

  cv::Mat draw_samples(const Batch& on_host) const override {
    const at::NoGradGuard no_grad;
    const auto batch = upload(on_host, device_);
    const auto tokens =
        options_.shape.on_tokens() ? frozen_tokens(batch, false).split(1) : std::vector<Tensor>();
    std::vector<cv::Mat> columns(batch.keys.size());
    for (size_t i = 0; i < columns.size(); ++i) {
      const auto size = batch.views.sizes[i];
      const auto image =
          tokens.empty() ? image_of(batch.views, i) : normalize(batch.views.pixels.split(1)[i]);
      std::vector<cv::Rect2d> found;
      for (const auto& each : to_detections(network_.detect(tokens.empty() ? image : tokens[i], size))) {
        if (found.empty() || each.score >= 0.5) found.push_back(each.box);
      }
      const auto view = to_picture(denormalize(image)[0]);
      cv::vconcat(with_boxes(view, size, batch.views.boxes[i]), with_boxes(view, size, found), columns[i]);
    }
    cv::Mat grid;
    cv::hconcat(columns, grid);
    return grid;
  }

 private:
  NamedTensors losses(const Batch& batch) const override {
    const Mode mode{.training = true, .ranks = &ranks()};
    const auto& views = batch.views;
    const auto maps = network_.body().maps(
        options_.shape.on_tokens() ? frozen_tokens(batch, true) : padded_images(views, world_), mode);
    std::map<std::string, std::vector<Tensor>> terms;
    const auto note = [&](const std::string& name, const BoxLoss& loss) {
      terms[name].push_back(loss.objectness);
      terms[name + "_fit"].push_back(loss.fit);
    };
    std::vector<Tensor> regions;
    std::vector<Lesson> lessons;
    for (size_t i = 0; const auto& anchors : network_.judge_anchors(maps)) {
      const auto random = at::detail::createCPUGenerator(Random(Purpose::kRegions, {batch.keys[i]}).next());
      const auto truth = as_tensor(views.boxes[i], device_);
      const auto lesson = choose_anchors(anchors.boxes, truth, random);
      const auto chosen = [&](const Tensor& all) { return all.index_select(0, lesson.chosen); };
      note("anchor", box_loss({chosen(anchors.boxes), chosen(anchors.logits), chosen(anchors.deltas)}, lesson,
                              kAnchorCode));
      const auto proposals = at::cat({network_.propose(anchors, views.sizes[i++], true), truth});
      lessons.push_back(choose_regions(proposals, truth, options_.regions, random));
      regions.push_back(proposals.index_select(0, lessons.back().chosen));
    }
    for (size_t i = 0; const auto& verdicts : network_.judge_regions(maps, regions, mode))
      note("region", box_loss(verdicts, lessons[i++], kRegionCode));
    NamedTensors means;
    for (const auto& [name, values] : terms) means[name] = at::stack(values).mean();
    return means;
  }

  DetectorOptions options_;
  int64_t closing_passes_;
  Detector network_;
  c10::Device device_;
  World& world_;
};

}  // namespace

void DetectorOptions::declare(Schema& schema) {
  shape.declare(schema);
  schema.add("detector.weights", weights, "The ResNet's start: a file, folder, URL or hub name")
      .operational();
  schema
      .add("detector.boxes", boxes,
           "Learn each photo's biggest box, or all that cover 1% of it (the paper's Multi)")
      .one_of({"biggest", "all"});
  schema.add("detector.regions", regions, "The regions of each image that it learns from").between(4, 1e5);
  schema.add("detector.sides", sides, "The short sides at which the ResNet sees photos in training")
      .between(32, 4096);
  schema.add("detector.max_side", max_side, "The cap on their long side").between(32, 16384);
  schema
      .add("detector.statistics_batches", statistics_batches,
           "The batches on which BatchNorm's statistics are estimated anew at the end")
      .between(0, 1e6);
  declare_learning(schema, "detector");
}

void DetectorOptions::check() const {
  optimiser.check("detector");
  if (sides.empty()) throw UsageError("detector.sides needs at least one side, such as [800].");
}

std::unique_ptr<TrainingTask> detector_task(const DetectorOptions& options, const BatchOptions& batch,
                                            const FrozenNetworks* frozen, const NamedTensors& initial,
                                            Placement placement, Communicator& ranks, World& world) {
  Detector network(options.shape, initial, frozen != nullptr ? frozen->encoder().get() : nullptr, placement,
                   batch.seed_for(Purpose::kSegmenter));
  auto task = std::make_unique<DetectorTask>(options, batch, frozen, std::move(network), placement.device,
                                             ranks, world);
  if (frozen == nullptr) task->note_source("detector.weights", fingerprint(initial));
  return task;
}

}  // namespace moveseg
