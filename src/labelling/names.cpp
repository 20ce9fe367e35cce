#include "labelling/names.h"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <unordered_map>
#include <unordered_set>

#include "io/text.h"
#include "labelling/formats.h"
#include "sources/archives/members.h"

namespace moveseg {
namespace {

constexpr int kCandidates = 16;

// In order of preference: a/b, a/b.jpg, images/a/b, images/a/b.jpg, and so on upwards.
// A video's name is that of a folder of frames, and keeps its extension.
std::string candidate(const Input& input, int level) {
  auto name = input.relative;
  if (level % 2 == 0 && !input.is_video) name.replace_extension();
  auto above = input.source;
  for ([[maybe_unused]] const auto& part : input.relative) above = above.parent_path();
  for (int i = 0; i < level / 2; ++i, above = above.parent_path()) name = above.filename() / name;
  return name;
}

// Ignores case, since labels get copied to case-insensitive file systems.
class UsedNames {
 public:
  bool take(const std::string& name) { return names_.insert(lower_case(name)).second; }

  // Only that photo can take the name, wherever it lies now.
  void reserve(const std::string& name, const std::string& photo_key) {
    reserved_[lower_case(name)] = photo_key;
  }

  bool take_for(const std::string& name, const Input& input) {
    const auto reserved = reserved_.find(lower_case(name));
    return (reserved == reserved_.end() || reserved->second == photo_key_of(input)) && take(name);
  }

  // A folder "a.png" rules out an image named "a", and a folder "a.mp4" a video of that name.
  void take_folders_of(const fs::path& file) {
    for (auto folder = file.parent_path(); !folder.empty(); folder = folder.parent_path()) {
      if (!folder.has_extension()) continue;
      const bool like_output =
          std::ranges::count(all_formats(), lower_case(folder.extension()), &Format::extension) > 0;
      take(like_output ? fs::path(folder).replace_extension() : folder);
    }
  }

 private:
  std::unordered_set<std::string> names_;
  std::unordered_map<std::string, std::string> reserved_;
};

// Returns the name of each source that still exists.
std::unordered_map<std::string, std::string> take_earlier_names(
    const std::map<std::string, EarlierName>& earlier, UsedNames& used) {
  std::unordered_map<std::string, std::string> kept;
  for (std::error_code absent; const auto& [name, then] : earlier) {
    if (!fs::exists(containing_file(then.source), absent)) {
      if (!then.photo_key.empty()) used.reserve(name, then.photo_key);
    } else if (used.take(name)) {
      kept.emplace(then.source, name);
    }
  }
  return kept;
}

}  // namespace

std::vector<std::string> choose_names(const std::vector<Input>& inputs,
                                      const std::map<std::string, EarlierName>& earlier) {
  UsedNames used;
  const auto kept = take_earlier_names(earlier, used);
  std::vector<std::string> names;
  for (const auto& input : inputs) {
    used.take_folders_of(input.relative);
    names.push_back(kept.contains(input.source) ? kept.at(input.source) : "");
  }
  // Inputs that have a name still compete, so that a resumed run chooses as an unbroken one does.
  std::vector<size_t> open(inputs.size());
  std::iota(open.begin(), open.end(), 0);
  for (int level = 0; level < kCandidates; ++level) {
    std::unordered_map<std::string, int> claims;
    for (const size_t i : open) ++claims[lower_case(candidate(inputs[i], level))];
    std::erase_if(open, [&](size_t i) {
      const auto name = candidate(inputs[i], level);
      if (claims.at(lower_case(name)) > 1) return false;
      if (names[i].empty() && used.take_for(name, inputs[i])) names[i] = name;
      return !names[i].empty();
    });
  }
  for (const size_t i : open) {
    for (int number = 1; names[i].empty(); ++number) {
      if (auto name = fmt::format("{}-{}", candidate(inputs[i], 0), number); used.take_for(name, inputs[i]))
        names[i] = name;
    }
  }
  return names;
}

}  // namespace moveseg
