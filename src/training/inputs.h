// From a config to its training images, labels and views. The functions are collective.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "distributed/stop.h"
#include "sources/training_set.h"
#include "tasks/frozen.h"
#include "training/config.h"

namespace moveseg {

// Not collective.
CachePlan cache_plan(const Config& config, const FrozenNetworks& frozen);

// The result is on rank 0 alone.
std::vector<fs::path> list_images(const Config& config, World& world);

TrainingSet scan_images(const Config& config, const std::vector<fs::path>& files, World& world,
                        StopRequests& stop);

// Null if the task needs none. A teacher makes those that the cache lacks.
std::unique_ptr<PseudoLabels> open_labels(const Config& config, const TrainingSet& images, World& world,
                                          const StopCheck& check_stop);

// The images that training samples: the photos with their labels, or scenes composed from them.
class TrainingData {
 public:
  // Composes the scenes that the cache lacks. `photos` and `labels` must outlive it.
  TrainingData(const Config& config, const TrainingSet& photos, const PseudoLabels* labels, World& world,
               StopRequests& stop);

  bool is_scenes() const { return scenes_.has_value(); }
  const TrainingSet& images() const { return scenes_ ? scenes_->images : photos_; }
  const PseudoLabels* labels() const { return scenes_ ? scenes_->labels.get() : labels_; }

 private:
  const TrainingSet& photos_;
  const PseudoLabels* labels_;
  std::optional<Scenes> scenes_;
};

// Builds what the cache lacks. `data` must outlive the result.
std::unique_ptr<ViewSource> open_views(const Config& config, const TrainingData& data,
                                       const FrozenNetworks* frozen, c10::Device device, World& world,
                                       StopRequests& stop);

// The exit status of a job that has done its work. Says so if images were skipped.
int closing_status(const Config& config, const TrainingSet& images, const World& world);

// All that move_cache does. Returns the exit status.
int fill_cache(const Config& config, World& world);

}  // namespace moveseg
