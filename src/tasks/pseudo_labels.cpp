#include "tasks/pseudo_labels.h"

#include <spdlog/spdlog.h>

#include <algorithm>
#include <set>

#include "data/image_file.h"
#include "data/resample.h"
#include "inference/predictor.h"
#include "io/digest.h"
#include "io/progress.h"

namespace moveseg {
namespace {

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
    std::vector<cv::Rect2d> found;
    for (const auto& object : find_objects(mask(image, size))) found.emplace_back(object.box);
    return found;
  }

 private:
  std::vector<fs::path> files_;
  MaskReader read_;
  std::string identity_;
};

cv::Mat read_teachers_mask(const fs::path& file) try { return read_grey(file); } catch (const Error&) {
  throw Error("the teacher's mask {} cannot be read. Pass --cache.verify to make it again.", file.string());
}

bool is_readable(const fs::path& file) try { return !read_grey(file).empty(); } catch (const Error&) {
  return false;
}

// Collective. The indices of the mask files that rank 0 finds missing, without duplicates.
std::vector<size_t> unlabelled(const std::vector<fs::path>& files, bool verify, World& world) {
  const auto is_made = [&](const fs::path& file) { return verify ? is_readable(file) : fs::exists(file); };
  const auto marks = world.from_root([&] {
    make_folder(files.front().parent_path());
    remove_abandoned_files(files.front().parent_path());
    std::set<fs::path> seen;
    std::string text;
    for (const auto& file : files) text += seen.insert(file).second && !is_made(file) ? 'x' : ' ';
    return text;
  });
  std::vector<size_t> images;
  for (size_t i = 0; i < marks.size(); ++i) {
    if (marks[i] == 'x') images.push_back(i);
  }
  return images;
}

}  // namespace

void LabelSource::declare(Schema& schema) {
  // All are operational, since a checkpoint holds a digest of the labels themselves.
  const auto add = [&](const char* key, auto& variable, const char* help) -> Option& {
    return schema.add(key, variable, help).operational();
  };
  add("teacher", teacher,
      "The model that labels the photos for a second stage: a run, a model file or move-small")
      .path();
  add("labels", given, "Ready-made labels, in place of a teacher: a folder of masks, or a COCO JSON file")
      .path();
  add("labelling.encoder_weights", teacher_encoder_weights,
      "The teacher's encoder, if it is not where the model says")
      .path();
  add("labelling.size", teacher_size, "The short side at which the teacher predicts; 0 for its own")
      .between(0, 4096);
  add("labelling.refine", teacher_refine, "The refinement of the teacher's masks").except("both");
}

void LabelSource::check() const {
  if (teacher.empty() != given.empty()) return;
  throw UsageError(
      "a second stage needs labels from one source. Pass either --teacher MODEL, such as move-small, or "
      "--labels with a folder of masks or a COCO JSON file.");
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

std::unique_ptr<PseudoLabels> teacher_labels(const LabelSource& source, const DeviceOptions& device,
                                             const TrainingSet& images, const fs::path& store, bool verify,
                                             World& world, const StopCheck& check_stop) {
  const auto teacher = load_predictor({.model = source.teacher,
                                       .encoder_weights = source.teacher_encoder_weights,
                                       .size = source.teacher_size,
                                       .device = device,
                                       .encoder_key = "labelling.encoder_weights"},
                                      world);
  const auto identity = fingerprint(teacher.identity + " " +
                                    name_of(teacher.resolve(source.teacher_refine, "labelling.refine")));
  std::vector<fs::path> files;
  for (const auto id : images.ids) files.push_back(store / identity / fmt::format("{:016x}.png", id));

  const auto missing = unlabelled(files, verify, world);
  spdlog::info("the teacher's masks are in {}; {} to make", (store / identity).string(), missing.size());
  constexpr int64_t kImagesPerRound = 8;
  Progress progress("labelling", std::ssize(missing));
  for (int64_t i = 0; i < std::ssize(missing); ++i) {
    if (i % (kImagesPerRound * world.size()) == 0) check_stop();
    if (i % world.size() != world.rank()) continue;
    const auto index = missing[static_cast<size_t>(i)];
    const auto image = images.read(static_cast<int64_t>(index));
    const auto mask = teacher.refined_mask(image, source.teacher_refine);
    write_atomically(files[index], encode_png(mask > kForegroundAbove));
    progress.update(i + 1);
  }
  world.barrier();
  auto labels = mask_file_labels(std::move(files), read_teachers_mask, "teacher " + identity);
  if (!has_an_object(*labels, images, true, world)) {
    throw NothingToLearn("the teacher {} finds no object in {} photos. Choose another, such as move-small.",
                         source.teacher, images.size());
  }
  return labels;
}

}  // namespace moveseg
