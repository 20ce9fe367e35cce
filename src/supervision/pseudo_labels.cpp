#include "supervision/pseudo_labels.h"

#include <algorithm>

#include "media/resample.h"
#include "postprocess/instance_map.h"
#include "supervision/file_cache.h"

namespace moveseg {
namespace {

std::vector<cv::Rect2d> boxes_of(const std::vector<Object>& objects) {
  std::vector<cv::Rect2d> boxes;
  for (const auto& object : objects) boxes.emplace_back(object.box);
  return boxes;
}

class MaskFileLabels final : public PseudoLabels {
 public:
  MaskFileLabels(std::vector<fs::path> files, MaskReader read, std::string identity)
      : files_(std::move(files)), read_(std::move(read)), identity_(std::move(identity)) {}

  std::string identity() const override { return identity_; }

  cv::Mat mask(int64_t image, cv::Size size) const override {
    const auto& file = files_.at(static_cast<size_t>(image));
    if (file.empty()) return cv::Mat::zeros(size, CV_8U);
    return at_size(read_(file), size) > kForegroundAbove;
  }

  std::vector<cv::Rect2d> boxes(int64_t image, cv::Size size) const override {
    return boxes_of(find_objects(mask(image, size)));
  }

  // A component under a tenth of the largest is more often a fragment of it than an object.
  cv::Mat instances(int64_t image, cv::Size size) const override {
    auto objects = find_objects(mask(image, size));
    const int64_t largest = objects.empty() ? 0 : objects.front().area;
    std::erase_if(objects, [&](const Object& object) { return 10 * object.area < largest; });
    return paint_instances(std::move(objects), size);
  }

 private:
  std::vector<fs::path> files_;
  MaskReader read_;
  std::string identity_;
};

class InstanceFileLabels final : public PseudoLabels {
 public:
  InstanceFileLabels(std::vector<fs::path> files, std::string identity)
      : files_(std::move(files)), identity_(std::move(identity)) {}

  std::string identity() const override { return identity_; }
  cv::Mat mask(int64_t image, cv::Size size) const override { return instances(image, size) > 0; }

  cv::Mat instances(int64_t image, cv::Size size) const override {
    return resize_instances(read_cached_label(files_.at(static_cast<size_t>(image))), size);
  }

  std::vector<cv::Rect2d> boxes(int64_t image, cv::Size size) const override {
    return boxes_of(objects_of_instances(instances(image, size)));
  }

 private:
  std::vector<fs::path> files_;
  std::string identity_;
};

}  // namespace

void LabelSource::declare(Schema& schema) {
  // All are operational, since a checkpoint holds a digest of the labels themselves.
  const auto add = [&](const char* key, auto& variable, const char* help) -> Option& {
    return schema.add(key, variable, help).operational();
  };
  add("teacher", teacher,
      "The model that labels the photos for a second stage: a run, a model file, or a shipped model such as "
      "move-general")
      .path();
  add("labels", given, "Ready-made labels, in place of a teacher: a folder of masks, or a COCO JSON file")
      .path();
  add("examples", examples,
      "The true masks of a few of the photos: a folder of masks, a COCO JSON file, or an output folder of "
      "move_predict, of which only the corrected masks count")
      .path();
  add("labelling.second_teacher", second_teacher,
      "Another model, whose masks are averaged with the teacher's before refinement")
      .path();
  add("labelling.format", given_format,
      "What the masks of --labels and --examples hold, as for eval.truth_format");
  add("labelling.encoder_weights", teacher_encoder_weights,
      "The teacher's encoder, if it is not where the model says")
      .path();
  add("labelling.second_encoder_weights", second_encoder_weights, "The same for the second teacher").path();
  add("labelling.size", teacher_size, "The short side at which the teacher predicts; 0 for its own")
      .between(0, 4096);
  add("labelling.dominance", teacher_dominance, "The teachers' predict.dominance; 0 for their own")
      .between(0, 1);
  add("labelling.refine", teacher_refine, "The refinement of the teacher's masks").except("both");
  add("labelling.skip", teacher_skip,
      "Steps of the teacher's prediction to leave out, as for move_predict --skip");
  add("labelling.version", version,
      "1 makes and reads labels as releases 0.1 and 0.2 did. A run keeps the version that it began with")
      .between(1, kLabelVersion);
}

void LabelSource::check() const {
  if (teacher.empty() != given.empty()) return;
  throw UsageError(
      "a second stage needs labels from one source. Pass either --teacher MODEL, such as move-general, or "
      "--labels with a folder of masks or a COCO JSON file.");
}

std::vector<int64_t> labelled_images(const PseudoLabels& labels, const TrainingSet& images) {
  std::vector<int64_t> labelled;
  for (int64_t image = 0; image < images.size(); ++image) {
    if (labels.has_label(image)) labelled.push_back(image);
  }
  return labelled;
}

bool has_an_object(const PseudoLabels& labels, const TrainingSet& images, bool in_masks, World& world) {
  const auto is_visible = [](const cv::Rect2d& box) { return box.width > 1 && box.height > 1; };
  bool found = false;
  world.on_root([&] {
    for (int64_t image = 0; image < images.size() && !found; ++image) {
      const auto size = images.size_of(image);
      found = in_masks ? cv::countNonZero(labels.mask(image, size)) > 0
                       : std::ranges::any_of(labels.boxes(image, size), is_visible);
    }
  });
  return world.any(found);
}

std::unique_ptr<PseudoLabels> mask_file_labels(std::vector<fs::path> files, MaskReader read,
                                               std::string identity) {
  return std::make_unique<MaskFileLabels>(std::move(files), std::move(read), std::move(identity));
}

std::unique_ptr<PseudoLabels> instance_file_labels(std::vector<fs::path> files, std::string identity) {
  return std::make_unique<InstanceFileLabels>(std::move(files), std::move(identity));
}

}  // namespace moveseg
