// Lists, downloads, verifies and unpacks data sets.
#include <spdlog/spdlog.h>

#include "distributed/program.h"
#include "io/places.h"
#include "sources/datasets/fetch.h"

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

// One server that is down does not keep the user from the other sets.
int fetch_all(const std::vector<Dataset>& datasets, const fs::path& root) {
  int status = 0;
  for (const auto& dataset : datasets) {
    try {
      fmt::print("{}: {}\n", dataset.name, fetch_dataset(dataset, root).text);
    } catch (const Error& error) {
      spdlog::error("{}", error.what());
      status = kExitFailure;
    }
  }
  return status;
}

[[noreturn]] void run(std::span<char*> argv) {
  const Usage usage{
      .program = "move_data",
      .synopsis = "[--data.root DIR] [NAME...]",
      .summary =
          "Downloads, verifies and unpacks data sets. Run again, it resumes. Without a name, it lists\n"
          "the sets, says which are on the disk, and tells how to get the others.\n\n"
          "  move_data duts-tr ecssd",
      .arguments = "datasets"};
  std::vector<std::string> names;
  std::string root = default_data_root();
  Schema schema;
  schema.add("datasets", names, "Names, YAML files that describe a set, or 'all' for every public one.");
  schema.add("data.root", root, "The folder that holds the data sets.");

  run_program(argv, usage, schema, [&](World& world) {
    int status = 0;
    world.on_root([&] {
      if (names.empty()) list_datasets(root);
      status = fetch_all(chosen_datasets(names), root);
    });
    return status;
  });
}

}  // namespace
}  // namespace moveseg

int main(int argc, char** argv) {
  moveseg::run({argv, argv + argc});
}
