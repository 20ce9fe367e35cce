#include "tasks/task_options.h"

#include "io/error.h"
#include "tasks/labelled_views.h"

namespace moveseg {

void TaskOptions::declare(Schema& schema) {
  schema.add("task", kind, "MOVE itself, or a second stage that learns from its labels")
      .one_of({"move", "selfmask", "detector"});
  batch.declare(schema);
  move.declare(schema);
  labels.declare(schema);
  selfmask.declare(schema);
  detector.declare(schema);
}

void TaskOptions::check(int view_side, bool cached) const {
  if (kind == "move") {
    if (!labels.teacher.empty() || !labels.given.empty()) {
      throw UsageError(
          "MOVE learns without labels. Leave out --teacher and --labels, or choose a recipe of a second "
          "stage, such as selfmask-quick.yaml.");
    }
    move.check(view_side);
    return;
  }
  labels.check();
  kind == "selfmask" ? selfmask.optimiser.check("selfmask") : detector.check();
  if (cached && (!architecture().has_frozen_encoder() || (kind == "selfmask" && selfmask.augment))) {
    throw UsageError("this {} computes its features anew in each step. Set cache.level to none.", kind);
  }
}

Architecture TaskOptions::architecture() const {
  return {.task = kind, .head = move.head, .selfmask = selfmask.shape, .detector = detector.shape};
}

std::unique_ptr<FrozenNetworks> load_frozen(const TaskOptions& task, FrozenOptions options,
                                            const ViewOptions& views, Placement placement, World& world) {
  if (!task.architecture().has_frozen_encoder()) return nullptr;
  if (task.kind != "move") {  // The inpainter is not used, so it is the one without weights.
    options.inpainter = "pyramid";
    options.tile = 1;
  }
  return std::make_unique<FrozenNetworks>(options, views, placement, world);
}

std::unique_ptr<TrainingTask> make_task(const TaskOptions& task, const FrozenOptions& options,
                                        const FrozenNetworks* frozen, Placement placement,
                                        Communicator& ranks, World& world) {
  if (task.kind == "move") {
    const auto backbone = locate_weights("discriminator.weights", task.move.discriminator.weights, world);
    return std::make_unique<MoveTask>(task.move, task.batch, *frozen, backbone, placement, ranks);
  }
  NamedTensors initial;
  if (task.kind == "selfmask") {
    if (frozen == nullptr)
      initial = read_whole_encoder(options.encoder,
                                   locate_weights("encoder.weights", options.encoder_weights, world));
    return selfmask_task(task.selfmask, task.batch, frozen, initial, placement, ranks);
  }
  if (frozen == nullptr)
    initial = read_resnet50(locate_weights("detector.weights", task.detector.weights, world));
  return detector_task(task.detector, task.batch, frozen, initial, placement, ranks, world);
}

std::unique_ptr<ViewSource> task_views(const TaskOptions& task, std::unique_ptr<CroppedViews> crops,
                                       const ViewOptions& views, const Photos& photos,
                                       const PseudoLabels* labels) {
  if (task.kind == "move") return crops;
  if (task.kind == "selfmask") {
    return task.selfmask.augment ? augmented_views(photos, *labels, views)
                                 : crops_with_masks(std::move(crops), photos, *labels);
  }
  const auto& detector = task.detector;
  const bool all = detector.boxes == "all";
  if (detector.shape.on_tokens())
    return crops_with_boxes(std::move(crops), photos, *labels, all, views.encoder_size);
  return whole_photos_with_boxes(photos, *labels, all, detector.sides, detector.max_side);
}

}  // namespace moveseg
