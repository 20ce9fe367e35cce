// The table of tasks, and the option `task` that chooses among them.
#pragma once

#include "tasks/task.h"

namespace moveseg {

// Each is defined in the task.cpp of its folder.
using TaskFactory = std::unique_ptr<Task>();
TaskFactory move_task, selfmask_task, detector_task, instances_task, distill_task, adapt_task;

class Tasks {
 public:
  Tasks();

  // Declares the options of every task, so that a run's config.yaml has the same keys whichever is chosen.
  void declare(Schema& schema);

  const std::string& name() const { return name_; }
  const Task& chosen() const;
  // Model::task for its models.
  std::string network() const;

 private:
  std::string name_;
  std::vector<std::pair<std::string, std::unique_ptr<Task>>> all_;
};

}  // namespace moveseg
