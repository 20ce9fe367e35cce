// The paper's second stage for saliency: SelfMask (Shin et al. 2022), trained on pseudo-masks.
#pragma once

#include "tasks/task.h"

namespace moveseg {

std::unique_ptr<Task> selfmask_task();

}  // namespace moveseg
