#include "sources/training_set.h"

#include <spdlog/spdlog.h>

#include <unistd.h>

#include <algorithm>
#include <cstring>
#include <numeric>
#include <unordered_map>

#include "distributed/program.h"
#include "distributed/span.h"
#include "io/digest.h"
#include "io/memo.h"
#include "io/prefetch.h"
#include "io/progress.h"
#include "io/text.h"
#include "sources/archives/members.h"
#include "sources/image_file.h"

namespace moveseg {
namespace {

constexpr std::string_view kMemoHeader = "move-photo-memo 2";
constexpr int64_t kFilesPerRound = 64;
constexpr uint64_t kUnreadable = 0;

struct Entry {
  uint64_t stamp = 0;  // A hash of the path, size and times.
  uint64_t id = kUnreadable;
  int width = 0;
  int height = 0;
};

using Memo = std::unordered_map<uint64_t, Entry>;  // By stamp.

template <typename T>
std::string bytes_of(const std::vector<T>& values) {
  std::string bytes(values.size() * sizeof(T), '\0');
  if (!values.empty()) std::memcpy(bytes.data(), values.data(), bytes.size());
  return bytes;
}

void append_entries(std::string_view bytes, std::vector<Entry>& entries) {
  for (; bytes.size() >= sizeof(Entry); bytes.remove_prefix(sizeof(Entry))) {
    std::memcpy(&entries.emplace_back(), bytes.data(), sizeof(Entry));
  }
}

Memo parse_memo(const std::string& memo) {
  std::vector<Entry> entries;
  append_entries(memo, entries);
  Memo known;
  for (const auto& entry : entries) {
    if (entry.id != kUnreadable) known[entry.stamp] = entry;
  }
  return known;
}

struct KnownImage {
  cv::Mat image;
  uint64_t id = kUnreadable;
};

KnownImage read_with_id(const std::string& file, int decoder_version) {
  const auto bytes = read_image_bytes(file);
  const auto format = image_format(bytes);
  if (decoder_version == 1 && (format == "HEIC" || format == "AVIF" || format == "JPEG XL"))
    throw UnreadableImage("{} is {}, which this run began without. A new run.dir reads it.", file, format);
  auto stored = decode_image(bytes, file);
  const auto digest = std::max(hash64(bytes), kUnreadable + 1);
  if (decoder_version > 1) {
    stored.states_depth = stored.states_depth && decoder_version > 2;
    auto id = digest;
    if (guessed_gain(stored.pixels) > 1) {
      id = hash64(stored.states_depth ? "dark" : "corrected", digest);
    } else if (has_other_colours(stored)) {
      id = hash64("corrected", digest);
    }
    return {network_image(original_of(std::move(stored))), id};
  }
  stored.profile.clear();
  return {flattened(original_of(std::move(stored)).pixels), digest};
}

struct ScanResult {
  Entry entry;
  std::string error;
};

ScanResult scan_file(const std::string& file, const Memo& known, int decoder_version) {
  const auto stamp = file_stamp(file) + static_cast<uint64_t>(decoder_version - 1);
  if (const auto found = known.find(stamp); found != known.end()) return {found->second};
  try {
    const auto [image, id] = read_with_id(file, decoder_version);
    return {{stamp, id, image.cols, image.rows}};
  } catch (const Error& error) {
    return {{stamp}, error.what()};
  } catch (const std::exception& error) {
    if (!is_out_of_memory(error)) throw;
    return {{stamp}, fmt::format("cannot read {}: it does not fit in memory. Shrink it.", file)};
  }
}

// Every file's entry on every rank, and the complaints on rank 0.
std::vector<Entry> scan_files(const std::vector<std::string>& files, const std::string& memo,
                              int decoder_version, std::vector<std::string>& errors, World& world,
                              const StopCheck& check_stop) {
  const auto known = parse_memo(memo);
  std::vector<int64_t> order(files.size());
  std::iota(order.begin(), order.end(), 0);
  sort_for_reading(order, [&](int64_t index) { return files[static_cast<size_t>(index)]; });
  const auto file_at = [&](int64_t index) { return static_cast<size_t>(order[static_cast<size_t>(index)]); };
  const auto mine = Span{0, std::ssize(files)}.part(world.rank(), world.size());
  Prefetch<ScanResult> results(mine.begin, mine.end, cv::getNumThreads(), [&](int64_t index) {
    return [&, index] { return scan_file(files[file_at(index)], known, decoder_version); };
  });
  std::vector<Entry> entries;
  std::string my_errors;
  Progress progress("checking photos", std::ssize(files));
  fail_if_readers_stick(results, world, [&] {
    for (int64_t done = 0; done < std::ssize(files); progress.update(done = world.sum(std::ssize(entries)))) {
      check_stop();
      for (int64_t i = 0; i < kFilesPerRound && std::ssize(entries) < mine.size(); ++i) {
        const auto result = results.take();
        entries.push_back(result.entry);
        if (!result.error.empty()) my_errors += result.error + '\0';
      }
    }
  });
  for (const auto& text : world.gather(my_errors))
    std::ranges::copy(split_at_nulls(text), std::back_inserter(errors));
  const auto parts = world.all_gather(bytes_of(entries));
  entries.clear();
  for (const auto& part : parts) append_entries(part, entries);
  std::vector<Entry> by_file(entries.size());
  for (int64_t index = 0; const auto& entry : entries) by_file[file_at(index++)] = entry;
  return by_file;
}

}  // namespace

void TrainingSet::sort_for_reading(std::vector<int64_t>& indices) const {
  moveseg::sort_for_reading(indices, [&](int64_t index) { return files[static_cast<size_t>(index)]; });
}

std::string TrainingSet::identity() const {
  return fmt::format("{} photos ({})", size(), fingerprint(bytes_of(ids)));
}

cv::Mat TrainingSet::read(int64_t index) const {
  const auto& file = files.at(static_cast<size_t>(index));
  const auto [image, id] = read_with_id(file, decoder_version);
  if (id != ids[static_cast<size_t>(index)]) {
    throw Error(
        "{} has changed since the job began. Leave the photos alone while a job uses them, and run again.",
        file);
  }
  return image;
}

TrainingSet scan_images(const std::vector<fs::path>& files, const fs::path& memo, World& world,
                        const StopCheck& check_stop, int decoder_version) {
  auto names = split_at_nulls(world.from_root([&] {
    std::vector<std::string> paths;
    for (const auto& file : files) paths.push_back(fs::absolute(file));
    return join_with_nulls(paths);
  }));
  world.require_same(access(containing_file(names.at(0)).c_str(), R_OK) == 0 ? "seen" : "unseen",
                     "view of " + names.front(),
                     "Put the photos where every host finds them under one path.");
  const auto remembered = world.from_root([&] { return read_memo(memo, kMemoHeader).value_or(""); });
  std::vector<std::string> errors;
  const auto entries = scan_files(names, remembered, decoder_version, errors, world, check_stop);

  TrainingSet images{.decoder_version = decoder_version};
  for (size_t i = 0; i < names.size(); ++i) {
    if (entries[i].id == kUnreadable) continue;
    images.files.push_back(std::move(names[i]));
    images.ids.push_back(entries[i].id);
    images.sizes.emplace_back(entries[i].width, entries[i].height);
  }
  images.unreadable = std::ssize(names) - images.size();
  world.on_root([&] {
    if (images.files.empty()) {
      throw Error("no photo of the {} in data.train can be read. The first: {}", names.size(),
                  errors.front());
    }
    for (const auto& error : errors) spdlog::warn("skipped: {}", error);
    if (const auto learned = bytes_of(entries); !memo.empty() && learned != remembered)
      write_memo(memo, kMemoHeader, learned, "the next run will check the photos again");
  });
  return images;
}

}  // namespace moveseg
