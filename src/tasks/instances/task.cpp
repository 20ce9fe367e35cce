// A second stage that is not in the paper: class-agnostic instance segmentation, trained on pseudo-masks.

#include <ATen/ATen.h>
#include <ATen/core/grad_mode.h>

#include "data/pixels.h"
#include "inference/detections.h"
#include "postprocess/instance_map.h"
#include "postprocess/instance_masks.h"
#include "postprocess/overlay.h"
#include "tasks/instances/loss.h"
#include "tasks/student.h"
#include "tasks/tasks.h"

namespace moveseg {
namespace {

class InstanceLearner final : public Student {
 public:
  InstanceLearner(InstanceHead head, const StudentOptions& options, const TaskContext& context)
      : Student("instances", options, head.parameters(), context), head_(std::move(head)) {}

  cv::Mat draw_samples(const Batch& batch) const override {
    const at::NoGradGuard no_grad;
    const auto tokens = frozen_tokens(batch, false).split(1);
    const auto images = normalize(batch.views.pixels).split(1);
    const auto labels = batch.views.masks.cpu().unbind();
    std::vector<cv::Mat> columns(images.size());
    for (size_t i = 0; i < columns.size(); ++i) {
      const NetworkInput input{images[i], tokens[i], size_of(images[i])};
      const auto image = to_image(denormalize(images[i])[0]);
      const auto found =
          confident_objects(to_detections(head_.predict(input), input), image, Refinement::kNone, {}, 0);
      const cv::Mat instances(image.size(), CV_8U, labels[i].data_ptr());
      cv::vconcat(draw_overlay(image, objects_of_instances(instances)), draw_overlay(image, found),
                  columns[i]);
    }
    cv::Mat grid;
    cv::hconcat(columns, grid);
    return grid;
  }

 private:
  NamedTensors losses(const Batch& batch) const override {
    return instance_losses(head_, head_.token_maps(frozen_tokens(batch, true)), batch.views.masks,
                           batch.keys);
  }

  InstanceHead head_;
};

class InstancesTask final : public Task {
 public:
  void declare(Schema& schema) override {
    shape_.declare(schema);
    student_.declare(schema, "instances");
  }

  void check(const ViewOptions& /*views*/) const override { student_.optimizer.check("instances"); }

  TaskTraits traits() const override {
    return {.labels = LabelKind::kMasks, .sample_rows = {"labels", "found"}};
  }

  std::unique_ptr<ViewSource> views(std::unique_ptr<CroppedViews> crops,
                                    const TaskData& data) const override {
    return view_source([source = std::shared_ptr(std::move(crops)), data](std::span<const Sample> samples) {
      auto views = source->read(samples);
      views.masks = at::empty(views.pixels.sizes().slice(0, 3), at::kByte);
      for (int64_t row = 0; const auto& sample : samples) {
        const auto size = data.images.size_of(sample.image);
        const auto crop = source->crop_of(sample, size);
        auto instances = resize_instances(data.labels->instances(sample.image, size)(crop.region),
                                          {data.views.size, data.views.size});
        if (crop.mirrored) cv::flip(instances, instances, 1);
        resize_into(views.masks, row++, instances);
      }
      return views;
    });
  }

  std::unique_ptr<Learner> start(const TaskContext& context) const override {
    return std::make_unique<InstanceLearner>(InstanceHead(shape_, context.network_setup()), student_,
                                             context);
  }

 private:
  InstanceShape shape_;
  StudentOptions student_{.optimizer = {.learning_rate = 2e-3, .betas = {0.9, 0.999}, .weight_decay = 0.05}};
};

}  // namespace

std::unique_ptr<Task> instances_task() {
  return std::make_unique<InstancesTask>();
}

}  // namespace moveseg
