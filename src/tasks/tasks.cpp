#include "tasks/tasks.h"

#include <algorithm>

namespace moveseg {

// inference/networks.cpp has the table for predicting.
Tasks::Tasks() {
  all_.emplace_back("move", move_task());
  all_.emplace_back("selfmask", selfmask_task());
  all_.emplace_back("detector", detector_task());
  all_.emplace_back("instances", instances_task());
  all_.emplace_back("distill", distill_task());
  name_ = all_.front().first;
}

void Tasks::declare(Schema& schema) {
  std::vector<std::string> names;
  for (const auto& [name, task] : all_) names.push_back(name);
  schema
      .add("task", name_, "What to train: MOVE itself, or a second stage that learns from its pseudo-labels")
      .one_of(names);
  for (const auto& [name, task] : all_) task->declare(schema);
}

const Task& Tasks::chosen() const {
  return *std::ranges::find_if(all_, [&](const auto& entry) { return entry.first == name_; })->second;
}

}  // namespace moveseg
