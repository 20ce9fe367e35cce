// MOVE itself: a segmenter and a discriminator, trained against each other on unlabelled images.

#include "tasks/move/learner.h"
#include "tasks/tasks.h"

namespace moveseg {
namespace {

class MoveTask final : public Task {
 public:
  void declare(Schema& schema) override { options_.declare(schema); }
  void check(const ViewOptions& views) const override { options_.check(views.size); }

  TaskTraits traits() const override {
    return {.network = options_.head_kind == HeadKind::kDistilled ? "distill" : "",
            .mae_weights = options_.inpainter == InpainterKind::kMae ? std::optional(options_.mae_weights)
                                                                     : std::nullopt,
            .other_weights = {{"discriminator.weights", options_.discriminator.weights}},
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
