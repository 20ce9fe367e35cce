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
  all_.emplace_back("adapt", adapt_task());
  name_ = all_.front().first;
}

void Tasks::declare(Schema& schema) {
  std::vector<std::string> names;
  for (const auto& [name, task] : all_) names.push_back(name);
  schema
      .add("task", name_,
           "What to train: MOVE itself, a second stage that learns from its pseudo-labels, or an adapted "
           "model")
      .one_of(names);
  for (const auto& [name, task] : all_) task->declare(schema);
}

std::string Tasks::network() const {
  const auto other = chosen().traits().network;
  return other.empty() ? name_ : other;
}

const Task& Tasks::chosen() const {
  return *std::ranges::find_if(all_, [&](const auto& entry) { return entry.first == name_; })->second;
}

}  // namespace moveseg
