#include "supervision/teacher.h"

#include "inference/ensemble.h"
#include "io/digest.h"
#include "media/codec.h"
#include "postprocess/instance_map.h"
#include "supervision/file_cache.h"

namespace moveseg {
namespace {

Predictor load_teacher(const LabelSource& source, const DeviceOptions& device, World& world) {
  PredictorOptions options{.model = source.teacher,
                           .encoder_weights = source.teacher_encoder_weights,
                           .size = source.teacher_size,
                           .dominance = source.teacher_dominance,
                           .skip = source.teacher_skip,
                           .device = device,
                           .encoder_key = "labelling.encoder_weights"};
  auto first = load_predictor(options, world);
  if (source.second_teacher.empty()) return first;
  options.model = source.second_teacher;
  options.encoder_weights = source.second_encoder_weights;
  options.encoder_key = "labelling.second_encoder_weights";
  options.size = 0;
  const auto second = load_predictor(options, world);
  if (first.detect || second.detect) {
    throw UsageError(
        "{} finds single objects, so its masks cannot be averaged with another teacher's. Pass "
        "--labelling.second_teacher '', or choose a model such as move-general.",
        first.detect ? source.teacher : source.second_teacher);
  }
  return ensemble_of(first, second);
}

}  // namespace

std::unique_ptr<PseudoLabels> teacher_labels(const LabelSource& source, const DeviceOptions& device,
                                             const TrainingSet& images, const fs::path& store, bool verify,
                                             World& world, const StopCheck& check_stop) {
  const auto teacher = load_teacher(source, device, world);
  const auto refinement = teacher.resolve(source.teacher_refine, "labelling.refine");
  const bool is_revised = refinement == Refinement::kEdges && source.version > 1;
  const auto identity = fingerprint(teacher.identity + " " + name_of(refinement) + (is_revised ? " 2" : ""));
  std::vector<fs::path> files;
  for (const auto id : images.ids) files.push_back(store / identity / fmt::format("{:016x}.png", id));

  const auto write_label = [&](size_t index) {
    const auto image = images.read(static_cast<int64_t>(index));
    const auto label = teacher.detects_masks
                           ? paint_instances(teacher.objects(image, source.teacher_refine), image.size())
                           : teacher.refined_mask(image, source.teacher_refine) > kForegroundAbove;
    write_atomically(files[index], encode_png(label));
  };
  fill_file_cache({.title = "labelling",
                   .contents = "the teacher's masks",
                   .files = {files},
                   .make = write_label,
                   .sort = [&](auto& items) { images.sort_for_reading(items); }},
                  verify, world, check_stop);
  auto labels = teacher.detects_masks
                    ? instance_file_labels(std::move(files), "teacher " + identity)
                    : mask_file_labels(std::move(files), read_cached_label, "teacher " + identity);
  if (!has_an_object(*labels, images, true, world)) {
    throw NothingToLearn("the teacher {} finds no object in {} photos. Choose another, such as move-general.",
                         source.teacher, images.size());
  }
  return labels;
}

}  // namespace moveseg
