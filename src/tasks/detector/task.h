// The paper's second stage for discovery: a class-agnostic detector (Simeoni et al. 2021) on pseudo-boxes.
#pragma once

#include "tasks/task.h"

namespace moveseg {

std::unique_ptr<Task> detector_task();

}  // namespace moveseg
