// A run's checkpoints. For rank 0.
#pragma once

#include <optional>

#include "config/schema.h"
#include "io/tensors/tensor_file.h"

namespace moveseg {

struct Checkpoint {
  int64_t step = 0;  // The steps done.
  // All that a step's result depends on: the options, and digests of the images and frozen weights.
  Settings recipe;
  NamedTensors tensors;
};

// Atomic. Then removes all but the newest `keep`.
void save_checkpoint(const fs::path& folder, const Checkpoint& checkpoint, int keep);

// The newest intact checkpoint. Damaged ones are renamed with a warning; throws if all are damaged.
std::optional<Checkpoint> load_newest_checkpoint(const fs::path& folder);

// The newest checkpoint's recipe, if that is intact. Changes no file.
std::optional<Settings> newest_recipe(const fs::path& folder);

// Throws a UsageError that names the keys that differ. An option newer than the checkpoint had its default.
void require_same_recipe(const Settings& stored, const Settings& current, const Schema& schema,
                         const fs::path& run);

}  // namespace moveseg
