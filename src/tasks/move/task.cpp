// MOVE itself: a segmenter and a discriminator, trained against each other on unlabelled images.

#include "io/error.h"
#include "tasks/move/learner.h"
#include "tasks/tasks.h"

namespace moveseg {
namespace {

class MoveTask final : public Task {
 public:
  void declare(Schema& schema) override {
    schema.add("inpainter.kind", options_.inpainter,
               "The inpainter: the paper's MAE, or push-pull interpolation, which needs no weights");
    schema
        .add("inpainter.weights", options_.mae_weights,
             "MAE's weights, with the decoder: a file, folder, URL or hub name")
        .path();
    schema.add("inpainter.tile", options_.pyramid_tile, "The tile size of the pyramid inpainter, in pixels")
        .between(1, 256);
    schema.add("head.kind", options_.head_kind,
               "The head that MOVE trains: the paper's, or the default model's, whose shape distill.* sets");
    options_.head.declare(schema);
    options_.segmenter_optimizer.declare(schema, "segmenter");
    options_.discriminator.declare(schema);
    options_.discriminator_optimizer.declare(schema, "discriminator");
    options_.method.declare(schema);
    options_.loss.declare(schema);
    options_.additions.declare(schema);
    schema.add("train.batch_norm", options_.batch_norm,
               "MOVE's BatchNorm statistics: over all ranks (SyncBatchNorm), or on each alone");
  }

  void check(const ViewOptions& views) const override {
    options_.discriminator.check(views.size);
    options_.method.check();
    if (options_.head_kind == HeadKind::kDistilled && options_.additions.initial_area > 0)
      throw UsageError("segmenter.initial_area is for the paper's head. Set it to 0.");
    options_.segmenter_optimizer.check("segmenter");
    options_.discriminator_optimizer.check("discriminator");
    if (options_.inpainter == InpainterKind::kPyramid && views.size % options_.pyramid_tile != 0)
      throw UsageError("views.size is {}, but must be a multiple of inpainter.tile, {}.", views.size,
                       options_.pyramid_tile);
  }

  TaskTraits traits() const override {
    return {.network = options_.head_kind == HeadKind::kDistilled ? "distill" : "",
            .mae_weights = options_.inpainter == InpainterKind::kMae ? std::optional(options_.mae_weights)
                                                                     : std::nullopt,
            .frozen_work = frozen_work_for(options_.method),
            .batches_per_step = options_.additions.shared_batch ? 1 : 2,
            .sample_rows = {"photo", "mask", "inpainting", "composite"}};
  }

  std::unique_ptr<ViewSource> views(std::unique_ptr<CroppedViews> crops,
                                    const TaskData& /*data*/) const override {
    return crops;
  }

  std::unique_ptr<Learner> start(const TaskContext& context) const override {
    return std::make_unique<MoveLearner>(options_, context);
  }

 private:
  MoveOptions options_;
};

}  // namespace

std::unique_ptr<Task> move_task() {
  return std::make_unique<MoveTask>();
}

}  // namespace moveseg
