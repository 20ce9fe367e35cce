#include "weights/locate.h"

#include <algorithm>
#include <array>
#include <optional>
#include <regex>

#include "io/digest.h"
#include "io/downloads/download.h"
#include "io/error.h"
#include "io/places.h"
#include "weights/hub_cache.h"

namespace moveseg {
namespace {

// What a model's folder or repository calls its weights, best first.
constexpr std::array kStandardNames = {"model.safetensors", "pytorch_model.bin"};

struct HubModel {
  std::string_view name;
  std::string_view revision;
  std::string_view sha256;  // Of model.safetensors.
};

constexpr auto kPinned = std::to_array<HubModel>({
    {"facebook/dinov2-small", "ed25f3a31f01632728cabb09d1542f84ab7b0056",
     "ae1e99fcefd534ed978cdeb8326f08030c96e28b7a81ffcbc98a857c84d14be1"},
    {"timm/resnet18.a1_in1k", "491b427b45c94c7fb0e78b5474cc919aff584bbf",
     "80c49dee3da4822c009c5a7fe591e9223c5a2cfcf95a4067ca4dfb5a7b89c612"},
});

bool is_url(const std::string& source) {
  return source.starts_with("https://") || source.starts_with("http://");
}

bool has_weights_extension(const fs::path& file) {
  constexpr std::array kExtensions = {".safetensors", ".pth", ".pt", ".bin", ".ckpt"};
  return std::ranges::count(kExtensions, file.extension().string()) > 0;
}

// OWNER/NAME[@REVISION], unless it looks like a path that was mistyped.
std::optional<HubModel> as_hub_model(std::string_view source) {
  constexpr size_t kLongest = 300;
  const std::regex form(R"(\w[\w.-]*/\w[\w.-]*(@\w[\w.-]*)?)");
  if (source.size() > kLongest || !std::regex_match(source.begin(), source.end(), form)) return std::nullopt;
  const auto at = source.find('@');
  const HubModel model{source.substr(0, at), at == std::string_view::npos ? "" : source.substr(at + 1)};
  if (has_weights_extension(model.name)) return std::nullopt;
  const auto* pin = std::ranges::find(kPinned, model.name, &HubModel::name);
  if (pin != kPinned.end() && (model.revision.empty() || model.revision == pin->revision)) return *pin;
  return HubModel{model.name, model.revision.empty() ? "main" : model.revision};
}

std::optional<fs::path> standard_file_in(const fs::path& folder) {
  for (const char* name : kStandardNames) {
    if (std::error_code unreadable; fs::is_regular_file(folder / name, unreadable)) return folder / name;
  }
  return std::nullopt;
}

// A models--OWNER--NAME folder stands for its main branch, or else for its only snapshot.
fs::path snapshot_in(const fs::path& folder) {
  if (auto main = hub_snapshot(folder, "main"); fs::is_directory(main)) return main;
  const std::vector<fs::path> snapshots(fs::directory_iterator(folder / "snapshots"), {});
  if (snapshots.size() == 1) return snapshots.front();
  throw Error("{} has {} snapshots, and none of the branch main. Name the folder of one.", folder.string(),
              snapshots.size());
}

fs::path only_file_in(const fs::path& folder) {
  if (auto standard = standard_file_in(folder)) return *standard;
  std::vector<fs::path> found;
  for (const auto& entry : fs::directory_iterator(folder)) {
    const bool hidden = entry.path().filename().string().starts_with('.');
    if (!hidden && entry.is_regular_file() && has_weights_extension(entry.path()))
      found.push_back(entry.path());
  }
  if (found.empty() && fs::is_directory(folder / "snapshots")) return only_file_in(snapshot_in(folder));
  if (found.size() != 1) {
    throw Error(
        "the folder {} holds {} weights files (.safetensors, .pth, .pt, .bin, .ckpt). Name the file itself.",
        folder.string(), found.size());
  }
  return found.front();
}

[[noreturn]] void explain_by_hand(const DownloadFailed& failure, const std::string& url,
                                  const fs::path& file) {
  throw Error("{}\nWithout a connection, fetch {} elsewhere and save it as {}, or name your own copy.",
              failure.what(), url, file.string());
}

fs::path fetch_url(const std::string& url) {
  const auto name = fs::path(url.substr(0, url.find_first_of("?#"))).filename().string();
  const auto file = user_cache_folder() / "weights" / fingerprint(url) /
                    (name.empty() || name.starts_with('.') ? "weights" : name);
  try {
    download({.url = url}, file);
  } catch (const DownloadFailed& failure) {
    explain_by_hand(failure, url, file);
  }
  return file;
}

std::string hub_address() {
  auto address = environment("HF_ENDPOINT");
  while (address.ends_with('/')) address.pop_back();
  return address.empty() ? "https://huggingface.co" : address;
}

// A public model needs no token, so one that has expired must not stand in its way.
void download_from_hub(const Download& source, const fs::path& file) {
  auto with_token = source;
  with_token.bearer_token = hub_token();
  try {
    download(with_token, file);
  } catch (const DownloadFailed& failure) {
    if (failure.http_status() != 401 || with_token.bearer_token.empty()) throw;
    download(source, file);
  }
}

fs::path fetch_from_hub(const HubModel& model) {
  const auto folder = user_cache_folder() / "weights" / model.name / model.revision;
  if (auto present = standard_file_in(folder)) return *present;
  const auto snapshot = hub_snapshot(hub_cache_folder(model.name), model.revision);
  // A pin is that of model.safetensors.
  if (auto cached = standard_file_in(snapshot);
      cached && (model.sha256.empty() || cached->filename() == kStandardNames.front()))
    return *cached;
  if (hub_is_offline()) {
    throw Error(
        "HF_HUB_OFFLINE is set, and neither {} nor {} holds the weights of {}. On a host that is online, run "
        "the same command once, or: hf download {} --revision {}",
        folder.string(), snapshot.string(), model.name, model.name, model.revision);
  }
  for (const char* name : kStandardNames) {
    const auto url = fmt::format("{}/{}/resolve/{}/{}", hub_address(), model.name, model.revision, name);
    try {
      download_from_hub({.url = url, .sha256 = std::string(model.sha256)}, folder / name);
      return folder / name;
    } catch (const DownloadFailed& failure) {
      const long status = failure.http_status();
      if (!model.sha256.empty() || (status != 401 && status != 403 && status != 404)) {
        explain_by_hand(failure, url, folder / name);
      }
    }
  }
  throw Error(
      "{} is not a file or folder, and {} offers no weights of that name at revision {}. "
      "Check the spelling; for a private model, set HF_TOKEN or run hf auth login.",
      model.name, hub_address(), model.revision);
}

WeightsFile locate(const std::string& source) {
  if (source.empty()) throw Error("no weights are named. Give a file, a folder, a URL or a hub name.");
  WeightsFile weights{.source = source};
  std::string_view pinned_sha256;
  if (is_url(source)) {
    weights.file = fetch_url(source);
  } else if (fs::exists(source)) {
    weights.source = fs::absolute(source).lexically_normal().string();
    weights.file = fs::is_directory(source) ? only_file_in(source) : fs::path(source);
  } else if (const auto model = as_hub_model(source)) {
    weights.file = fetch_from_hub(*model);
    pinned_sha256 = model->sha256;
  } else {
    throw Error(
        "there is no file or folder {}. Give one, or a URL, or a hub name such as facebook/dinov2-small.",
        source);
  }
  weights.file = fs::absolute(weights.file);
  if (!fs::is_regular_file(weights.file)) throw Error("{} is not a regular file.", weights.file.string());
  weights.sha256 = file_digest(weights.file);
  if (!pinned_sha256.empty() && weights.sha256 != pinned_sha256) {
    throw Error("{} has the SHA-256 {}, but {} has {}. Delete the file, and it is downloaded again.",
                weights.file.string(), weights.sha256, source, pinned_sha256);
  }
  return weights;
}

}  // namespace

std::string public_name(const std::string& source) {
  if (is_url(source))
    return std::regex_replace(source.substr(0, source.find_first_of("?#")), std::regex("//[^/]*@"), "//");
  const fs::path path = source;
  if (!path.is_absolute()) return source;
  return (path.has_filename() ? path : path.parent_path()).filename();
}

WeightsFile locate_weights(const std::string& key, const std::string& source, World& world) {
  WeightsFile found;
  world.on_root([&] {
    try {
      found = locate(source);
    } catch (const std::runtime_error& error) {
      throw Error("{}: {}", key, error.what());
    }
  });
  const WeightsFile weights{.key = key,
                            .source = world.from_root([&] { return found.source; }),
                            .file = world.from_root([&] { return found.file.string(); }),
                            .sha256 = world.from_root([&] { return found.sha256; })};
  if (!fs::exists(weights.file)) {
    throw Error(
        "{}: this host does not see {}. Keep the weights, and MOVE_CACHE, where all hosts can read them.",
        key, weights.file.string());
  }
  return weights;
}

}  // namespace moveseg
