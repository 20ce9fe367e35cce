// How a program gets the memory of its tensors on the CPU.
#pragma once

namespace moveseg {

// From now on, the memory of a freed tensor serves the next one. It affects the whole process.
void reuse_tensor_memory();

}  // namespace moveseg
