// Composed scenes as a training set of their own. They are kept as files, so the feature cache, the views and
// the tasks treat them like any labelled images.
#pragma once

#include <memory>

#include "supervision/layouts.h"
#include "supervision/pseudo_labels.h"

namespace moveseg {

struct SceneOptions {
  int64_t count = 0;
  int64_t seed = 0;
  // Scenes take them in turn.
  std::vector<SceneLayout> layouts = {
      SceneLayout::kPhoto,  SceneLayout::kMosaic2,      SceneLayout::kMosaic3, SceneLayout::kCopies,
      SceneLayout::kPasted, SceneLayout::kMosaicCopies, SceneLayout::kPasted,  SceneLayout::kMosaicCopies};

  void declare(Schema& schema);
};

struct Scenes {
  TrainingSet images;
  std::unique_ptr<PseudoLabels> labels;
};

// Collective. Composes those scenes of `side` pixels that are not yet under `store`, or with `verify` cannot
// be read. A scene depends on its number, and not on the count or on the ranks.
Scenes open_scenes(const SceneOptions& options, int side, const TrainingSet& images,
                   const PseudoLabels& labels, const fs::path& store, bool verify, World& world,
                   const StopCheck& check_stop);

}  // namespace moveseg
