#include "tasks/move/trainable_head.h"

#include "data/pixels.h"
#include "inference/networks.h"
#include "models/distill/head.h"

namespace moveseg {
namespace {

cv::Size view_size(const Views& views) {
  return {static_cast<int>(views.pixels.size(2)), static_cast<int>(views.pixels.size(1))};
}

class PaperHead final : public TrainableHead {
 public:
  PaperHead(const MoveOptions& options, const TaskContext& context)
      : setup_(context.network_setup()), head_(options.head, setup_) {
    if (options.additions.initial_area > 0) head_.set_prior(options.additions.initial_area);
  }

  const Parameters& parameters() const override { return head_.parameters(); }
  Tensor predict(const Views& views) const override { return head_.predict(views.tokens, view_size(views)); }
  Tensor train(const Views& views, const Tensor& dropped, Communicator* ranks) const override {
    return head_.train(views.tokens, dropped, view_size(views), ranks);
  }
  void start_from(const Model& model, const std::string& origin) const override {
    head_.start_from(*load_network<Head>(model, origin, setup_.frozen_encoder, setup_.placement), origin);
  }

 private:
  NetworkSetup setup_;
  Head head_;
};

class DefaultModelHead final : public TrainableHead {
 public:
  explicit DefaultModelHead(const TaskContext& context)
      : head_(context.shape<DistilledShape>(), context.network_setup()) {}

  const Parameters& parameters() const override { return head_.parameters(); }
  Tensor predict(const Views& views) const override { return train(views, views.tokens, nullptr); }
  Tensor train(const Views& views, const Tensor& dropped, Communicator* /*ranks*/) const override {
    return head_.predict({.images = normalize(views.pixels), .tokens = dropped});
  }
  void start_from(const Model& model, const std::string& origin) const override {
    load_tensors(parameters().all(), model.tensors, origin);
  }

 private:
  DistilledHead head_;
};

}  // namespace

std::unique_ptr<TrainableHead> make_head(const MoveOptions& options, const TaskContext& context) {
  if (options.head_kind == HeadKind::kDistilled) return std::make_unique<DefaultModelHead>(context);
  return std::make_unique<PaperHead>(options, context);
}

}  // namespace moveseg
