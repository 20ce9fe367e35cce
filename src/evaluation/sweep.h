// Shards a benchmark's images over the ranks, and gathers the results on rank 0.
#pragma once

#include <functional>
#include <map>
#include <span>
#include <string>
#include <vector>

#include "distributed/world.h"
#include "evaluation/tally.h"

namespace moveseg {

// What a rank must know of one image. Only rank 0 holds the true boxes.
struct EvalJob {
  fs::path image;
  fs::path truth;  // The true mask, if there is one.
  fs::path prediction;
  MaskFormat truth_format = MaskFormat::kAuto;
  MaskFormat prediction_format = MaskFormat::kSoft;
  cv::Size size;          // Of the image in which the true boxes were drawn.
  bool is_frame = false;  // Of a video benchmark. If its clip is there, `image` is that.
  int64_t frame = -1;
};

// By the jobs' places.
using SomeOutcomes = std::map<size_t, std::vector<Outcome>>;

struct Sweep {
  std::string title;
  std::vector<EvalJob> jobs;
  // Called on any rank with up to `batch` jobs. Gives the outcomes of each.
  std::function<std::vector<std::vector<Outcome>>(const std::vector<EvalJob>&)> work;
  size_t batch = 1;
  // Called on rank 0, in the order of the jobs.
  std::function<void(std::vector<Outcome>)> take;
  // Optional and collective. Asked between batches.
  std::function<bool()> interrupted;
};

// Collective. The title and the jobs are needed on rank 0 alone. Throws Stopped if interrupted.
void run_sweep(const Sweep& sweep, World& world);

// The same clip by clip. In place of Sweep::work, all ranks call `work` with a clip's jobs, and each does
// some.
void run_sweep_by_clip(const Sweep& sweep, const std::function<SomeOutcomes(std::span<const EvalJob>)>& work,
                       World& world);

}  // namespace moveseg
