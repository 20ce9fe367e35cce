// The networks that MOVE's losses can train: the paper's head, or that of the default model.
#pragma once

#include "tasks/move/options.h"
#include "tasks/task.h"

namespace moveseg {

// The views have their tokens. Masks are [N, 1, H, W] in [0, 1], at the views' size.
class TrainableHead {
 public:
  virtual ~TrainableHead() = default;

  virtual const Parameters& parameters() const = 0;
  virtual Tensor predict(const Views& views) const = 0;
  // Collective. `dropped` is the tokens after channel dropout. `ranks` share BatchNorm's statistics, or are
  // null.
  virtual Tensor train(const Views& views, const Tensor& dropped, Communicator* ranks) const = 0;
  virtual void start_from(const Model& model, const std::string& origin) const = 0;
};

std::unique_ptr<TrainableHead> make_head(const MoveOptions& options, const TaskContext& context);

}  // namespace moveseg
