// Lists, downloads, verifies and unpacks data sets, or all that a recipe needs.
#include <spdlog/spdlog.h>

#include "distributed/program.h"
#include "inference/shipped_models.h"
#include "io/places.h"
#include "sources/datasets/fetch.h"
#include "sources/training_images.h"
#include "training/config.h"
#include "weights/locate.h"

namespace moveseg {
namespace {

void list_datasets(const fs::path& root) {
  for (const auto& name : dataset_names()) {
    const auto dataset = request_dataset(name).dataset;
    if (dataset.folders.empty()) continue;  // It stands for the user's own files.
    const auto status = dataset_status(dataset, root);
    fmt::print("{:<14}{} ({})\n{:<14}{}. {}\n", name, dataset.title, dataset.credit, "", status.text,
               status.complete ? "Complete." : how_to_get(dataset));
  }
}

std::vector<Dataset> chosen_datasets(const std::vector<std::string>& words) {
  std::vector<Dataset> datasets;
  for (const auto& word : words) {
    for (const auto& name : word == "all" ? dataset_names() : std::vector{word}) {
      auto [dataset, where] = request_dataset(name);
      if (!where.empty()) throw UsageError("'{}': say where data sets go with --data.root.", word);
      if (word != "all" || !dataset.downloads.empty()) datasets.push_back(std::move(dataset));
    }
  }
  return datasets;
}

// One server that is down does not keep the user from the other files.
bool try_fetching(const std::string& name, const std::function<std::string()>& fetch) try {
  fmt::print("{}: {}\n", name, fetch());
  std::fflush(stdout);
  return true;
} catch (const Error& error) {
  spdlog::error("{}", error.what());
  return false;
}

bool fetch_all(const std::vector<Dataset>& datasets, const fs::path& root) {
  bool complete = true;
  for (const auto& set : datasets)
    complete &= try_fetching(set.name, [&] { return fetch_dataset(set, root).text; });
  return complete;
}

// Those that the recipe looks for under the data root, each once.
std::vector<Dataset> datasets_of(const Config& config) {
  std::vector<DatasetRequest> requests;
  if (const auto train = training_dataset(config.data.train)) requests.push_back(*train);
  std::ranges::transform(config.eval.benchmarks, std::back_inserter(requests), request_dataset);
  std::vector<Dataset> datasets;
  for (const auto& [set, where] : requests) {
    if (where.empty() && std::ranges::count(datasets, set.name, &Dataset::name) == 0) datasets.push_back(set);
  }
  return datasets;
}

bool fetch_weights(const Config& config) {
  auto weights = config.pretrained_weights();
  for (const auto& teacher : {config.labels.teacher, config.labels.second_teacher}) {
    if (is_shipped(teacher)) weights[teacher + "'s encoder"] = read_model(teacher).encoder.weights;
  }
  World alone;
  bool complete = true;
  for (const auto& named : weights) {
    complete &= try_fetching(named.first,
                             [&] { return locate_weights(named.first, named.second, alone).file.string(); });
  }
  return complete;
}

bool fetch_for_recipe(const Config& config, const fs::path& root) {
  std::vector<Dataset> downloadable;
  std::string by_hand;
  for (const auto& set : datasets_of(config)) {
    if (!set.downloads.empty()) {
      downloadable.push_back(set);
    } else if (const auto status = dataset_status(set, root); status.complete) {
      fmt::print("{}: {}\n", set.name, status.text);
    } else {
      by_hand += fmt::format("{}: {}. {}\n", set.name, status.text, how_to_get(set));
    }
  }
  const bool has_datasets = fetch_all(downloadable, root);
  const bool has_weights = fetch_weights(config);
  if (!by_hand.empty()) fmt::print("\nFetch these by hand:\n{}", by_hand);
  return has_datasets && has_weights && by_hand.empty();
}

[[noreturn]] void run(std::span<char*> argv) {
  const Usage usage{
      .program = "move_data",
      .synopsis = "[--data.root DIR] [--config RECIPE] [NAME...]",
      .summary =
          "Downloads, verifies and unpacks data sets. Run again, it resumes. Given a recipe, with any of\n"
          "move_dist's flags, it fetches that recipe's data sets, benchmarks and weights. Given neither, it\n"
          "lists the sets, says which are on the disk, and tells how to get the others.\n\n"
          "  move_data duts-tr ecssd\n"
          "  move_data --config in100.yaml",
      .arguments = "datasets"};
  Config config;
  auto& options = config.schema.options();
  for (auto& option : options) {
    if (option.key() != "data.root") option.hidden();
  }
  std::vector<std::string> names;
  config.schema.add("datasets", names,
                    "Names, YAML files that describe a set, or 'all' for every public one.");

  const auto fetch = [&](World& world) {
    const fs::path root = config.data.root.empty() ? default_data_root() : fs::path(config.data.root);
    const bool has_recipe = std::ranges::any_of(
        options, [](const Option& each) { return each.is_hidden() && !each.origin().empty(); });
    if (has_recipe && config.schema.name.empty())
      throw UsageError("move_dist's flags change a recipe here. Name it with --config.");
    bool complete = true;
    world.on_root([&] {
      if (names.empty() && !has_recipe) list_datasets(root);
      complete = fetch_all(chosen_datasets(names), root);
      if (has_recipe) complete &= fetch_for_recipe(config, root);
    });
    return complete ? 0 : kExitFailure;
  };
  run_program(argv, usage, config.schema, fetch,
              [&](World& /*world*/, int /*ranks*/) { chosen_datasets(names); });
}

}  // namespace
}  // namespace moveseg

int main(int argc, char** argv) {
  moveseg::run({argv, argv + argc});
}
