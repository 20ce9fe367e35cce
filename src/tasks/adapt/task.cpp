// Not in the paper: adapts a distilled model to a user's photos, with or without a few true masks.

#include <ATen/ATen.h>

#include "tasks/adapt/learner.h"
#include "tasks/tasks.h"

namespace moveseg {
namespace {

Views followed_by(Views photos, Views examples) {
  const auto more = examples.parts();
  for (size_t i = 0; auto* part : photos.parts()) {
    const auto& other = *more.at(i++);
    *part = part->defined() ? at::cat({*part, other}) : other;
  }
  return photos;
}

class AdaptTask final : public Task {
 public:
  void declare(Schema& schema) override {
    options_.student.declare(schema, "adapt");
    options_.loss.declare(schema, "adapt");
    schema
        .add("adapt.average", options_.ema_rate,
             "The model is an EMA of the head, with this weight on the newest step; 1 for no EMA")
        .between(1e-6, 1);
    schema
        .add("adapt.example_steps", options_.example_steps,
             "The first steps, which learn from the examples alone. Their result labels the other photos")
        .at_least(1);
    schema
        .add("adapt.example_rate_factor", options_.example_rate_factor,
             "With examples, the learning rate is this many times as high, since the model has more to "
             "unlearn")
        .at_least(0);
  }

  void check(const ViewOptions& /*views*/) const override { options_.student.optimizer.check("adapt"); }

  TaskTraits traits() const override {
    return {.network = "distill",
            .labels = LabelKind::kExamples,
            .sample_rows = {"photo", "start", "label", "mask"}};
  }

  std::unique_ptr<ViewSource> views(std::unique_ptr<CroppedViews> crops,
                                    const TaskData& data) const override {
    if (!data.examples) return crops;
    return view_source([photos = std::shared_ptr(std::move(crops)), data](std::span<const Sample> samples) {
      return followed_by(photos->read(samples), data.examples->read(samples));
    });
  }

  std::unique_ptr<Learner> start(const TaskContext& context) const override {
    auto options = options_;
    if (context.has_examples) options.student.optimizer.learning_rate *= options.example_rate_factor;
    return std::make_unique<AdaptLearner>(
        options, DistilledHead(context.shape<DistilledShape>(), context.network_setup()), context);
  }

 private:
  AdaptOptions options_;
};

}  // namespace

std::unique_ptr<Task> adapt_task() {
  return std::make_unique<AdaptTask>();
}

}  // namespace moveseg
