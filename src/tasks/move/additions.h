// What we add to the paper's training. Each is off by default; docs/quality.md measures them.
#pragma once

#include <ATen/core/Tensor.h>

#include "config/schema.h"

namespace moveseg {

// A mean teacher (Tarvainen and Valpola 2017): the segmenter also learns the masks of its own EMA, refined by
// PAMR. The discriminator says what an object is, and this target keeps its outline tight.
struct MeanTeacherOptions {
  double weight = 0;
  int64_t start = 60;
  int64_t ramp_steps = 60;
  double level = 0.42;

  // After `step` updates.
  double weight_at(int64_t step) const;
};

// The steps in which the discriminator takes part: the `first` ones, and then one in `every`. The others need
// no composite, and cost far less.
struct AdversarySchedule {
  int64_t first = 0;
  int64_t every = 1;

  // How many of the first `steps` steps are adversarial.
  int64_t count_in(int64_t steps) const;
  // The step that is adversarial for the n-th time. Both count from 0.
  int64_t step_of(int64_t n) const { return n < first ? n : first + ((n - first) * every); }
  bool is_adversarial(int64_t step) const { return count_in(step + 1) > count_in(step); }
};

struct Additions {
  bool shared_batch = false;
  double initial_area = 0;
  double ema_rate = 1;
  double dropout = 0;
  double area_weight = 0;
  MeanTeacherOptions teacher;
  AdversarySchedule adversary;

  void declare(Schema& schema);
};

// The mean teacher's targets: masks [N, 1, H, W] after PAMR on images [N, 3, H, W] in [0, 1], softly
// thresholded at `level` of each one's own range. So a faint mask gets a nearly binary target, and none gets
// an empty or a full one.
at::Tensor teacher_targets(const at::Tensor& masks, const at::Tensor& images, double level);

// The mean binary cross-entropy.
at::Tensor teacher_loss(const at::Tensor& masks, const at::Tensor& targets);

}  // namespace moveseg
