#include "distributed/gpu_layout.h"

#include <fmt/format.h>

#include <algorithm>
#include <set>
#include <sstream>

namespace moveseg {

bool has_core_among(const cpu_set_t& cores, const std::string& list) {
  std::istringstream ranges(list);
  bool is_empty = true;
  for (int first = 0; ranges >> first; ranges.ignore()) {
    is_empty = false;
    int last = first;
    if (ranges.peek() == '-') ranges.ignore() >> last;
    for (int core = first; core <= last; ++core) {
      if (CPU_ISSET(core, &cores)) return true;
    }
  }
  return is_empty;
}

std::vector<std::string> layout_warnings(const std::vector<GpuSeat>& seats) {
  std::vector<std::string> warnings;
  // If one device number means different GPUs to two ranks of a host, cgroups hide the others. NCCL copes
  // with GPUs that only CUDA_VISIBLE_DEVICES hides.
  std::set<std::pair<std::string, std::string>> seen;
  const auto isolated = std::ranges::find_if(seats, [&](const GpuSeat& seat) {
    return seat.visible_gpus == 1 && !seen.emplace(seat.host, seat.visible_devices).second;
  });
  if (isolated != seats.end()) {
    warnings.push_back(fmt::format(
        "the ranks on {} cannot see each other's GPUs, so NCCL may fail with \"invalid device ordinal\". Ask "
        "for --gpus-per-node in place of --gpus-per-task, or pass srun --gpu-bind=none.",
        isolated->host));
  }
  if (const auto far = std::ranges::count(seats, false, &GpuSeat::near_its_gpu); far > 0) {
    warnings.push_back(
        fmt::format("{} of {} ranks are bound to cores far from their GPU, which slows copies. Pass mpirun "
                    "--bind-to none, or srun --cpu-bind=none.",
                    far, seats.size()));
  }
  return warnings;
}

}  // namespace moveseg
