// MOVE itself: a segmenter and a discriminator, trained against each other on unlabelled images.
#pragma once

#include "tasks/task.h"

namespace moveseg {

std::unique_ptr<Task> move_task();

}  // namespace moveseg
