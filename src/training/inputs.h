// From a config to its training images, labels and views. The functions are collective.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "distributed/stop.h"
#include "sources/training_set.h"
#include "supervision/examples.h"
#include "tasks/frozen.h"
#include "training/config.h"

namespace moveseg {

// These two are not collective.
ViewOptions views_for(const Config& config, c10::Device device);
CachePlan cache_plan(const Config& config, const FrozenNetworks& frozen);

// The result is on rank 0 alone. It has the photos of all examples, whatever data.limit is.
std::vector<fs::path> list_images(const Config& config, World& world);

// Not collective. `some`, and then the others among `all` that have an example.
std::vector<fs::path> with_those_of_examples(std::vector<fs::path> some, const std::vector<fs::path>& all,
                                             const ExampleNames& examples);

TrainingSet scan_images(const Config& config, const std::vector<fs::path>& files, World& world,
                        StopRequests& stop);

// Null if the task needs none, or has no examples. A teacher makes those that the cache lacks.
std::unique_ptr<PseudoLabels> open_labels(const Config& config, const TrainingSet& images, World& world,
                                          const StopCheck& check_stop);

// The images that training samples, and their labels.
class TrainingData {
 public:
  // `photos` and `labels` must outlive it.
  TrainingData(const Config& config, const TrainingSet& photos, const PseudoLabels* labels)
      : config_(config), photos_(photos), labels_(labels) {}

  // If the recipe asks for scenes, they stand in for the labelled photos from now on. Composes those that the
  // cache lacks.
  void compose_scenes(World& world, StopRequests& stop);

  bool is_scenes() const { return scenes_ && config_.is_second_stage(); }
  const TrainingSet& images() const { return is_scenes() ? scenes_->images : photos_; }

  // The task's views, given the plain crops of a set of images. Not collective unless `crops_of` is.
  using CropsOf = std::function<std::unique_ptr<CroppedViews>(const TrainingSet&)>;
  std::unique_ptr<ViewSource> views(const CropsOf& crops_of, const ViewOptions& options) const;

 private:
  const Config& config_;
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

// Not collective. Throws UsageError. MOVE's own options go unchecked, since its cache does not depend on
// them.
void check_caching(const Config& config);

// All that move_cache does. Returns the exit status.
int fill_cache(const Config& config, World& world);

}  // namespace moveseg
