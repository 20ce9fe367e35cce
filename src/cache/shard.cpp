#include "cache/shard.h"

#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <bit>
#include <numeric>

#include "cache/hdf5.h"
#include "io/digest.h"
#include "io/file_reader.h"

namespace moveseg {
namespace {

uint64_t checksum_seed(uint64_t image, int64_t view) {
  return image + static_cast<uint64_t>(view);
}

std::vector<int64_t> full_shape(const Layout& layout, size_t images,
                                const std::vector<int64_t>& of_view = {}) {
  std::vector shape = {static_cast<int64_t>(images), layout.views};
  shape.insert(shape.end(), of_view.begin(), of_view.end());
  return shape;
}

hdf5::Handle stored_type(Element element) {
  if (element == Element::kHalf) return hdf5::half_type();
  if (element == Element::kFloat) return {H5Tcopy(H5T_IEEE_F32LE), H5Tclose};
  return {H5Tcopy(element == Element::kByte ? H5T_STD_U8LE : H5T_STD_I8LE), H5Tclose};
}

std::vector<uint64_t> checksums(const Layout& layout, const Shard& shard,
                                const std::vector<std::string>& arrays) {
  std::vector<uint64_t> sums;
  for (const auto image : shard.images) {
    for (int64_t view = 0; view < layout.views; ++view) {
      auto sum = checksum_seed(image, view);
      for (size_t i = 0; i < arrays.size(); ++i) {
        const auto bytes = layout.arrays[i].bytes();
        sum = hash64(std::string_view(arrays[i]).substr(sums.size() * bytes, bytes), sum);
      }
      sums.push_back(sum);
    }
  }
  return sums;
}

Error unreadable_shard(const fs::path& file, const Error& cause) {
  return Error("cannot read {}: {}. Check the disk, then run the same command again.", file.string(),
               cause.what());
}

}  // namespace

size_t Array::bytes() const {
  const auto count = std::accumulate(shape.begin(), shape.end(), int64_t{1}, std::multiplies<>());
  constexpr std::array<size_t, 4> kElementBytes = {1, 2, 4, 1};
  return static_cast<size_t>(count) * kElementBytes.at(static_cast<size_t>(element));
}

size_t Layout::bytes_per_image() const {
  size_t bytes = 0;
  for (const auto& array : arrays) bytes += array.bytes() * static_cast<size_t>(views);
  return bytes;
}

std::string Shard::file_name() const {
  return fmt::format("shard-{}.h5", fingerprint(fmt::format("{}", fmt::join(images, " "))));
}

Shard write_shard(const fs::path& folder, const Layout& layout, std::vector<uint64_t> images,
                  const std::vector<std::string>& sources, const std::vector<std::string>& arrays) {
  Shard shard{.images = std::move(images)};
  const auto count = shard.images.size();
  const hdf5::NewFile file;
  file.add_attribute("description", layout.description);
  for (size_t i = 0; i < arrays.size(); ++i) {
    const auto& array = layout.arrays[i];
    shard.offsets.push_back(file.add(array.name, stored_type(array.element).get(),
                                     full_shape(layout, count, array.shape), arrays[i].data()));
  }
  shard.offsets.push_back(file.add("checksums", H5T_STD_U64LE, full_shape(layout, count),
                                   checksums(layout, shard, arrays).data()));
  file.add("photo_ids", H5T_STD_U64LE, {std::ssize(shard.images)}, shard.images.data());
  // Paths come last, so two jobs that know these images by different paths get the same offsets.
  file.add_texts("photo_paths", sources);
  write_atomically(folder / shard.file_name(), file.bytes());
  return shard;
}

Shard inspect_shard(const fs::path& file, const Layout& layout) {
  try {
    const FileReader readable(file);  // HDF5 fails alike on a damaged file and on one that it may not read.
  } catch (const Error& cause) {
    throw unreadable_shard(file, cause);
  }
  Shard shard;
  try {
    const hdf5::StoredFile stored(file);
    if (stored.attribute("description") != layout.description) throw Error("it was made with other settings");
    shard.images = stored.integers("photo_ids");
    if (shard.file_name() != file.filename()) throw Error("its photos are not those of its name");
    const auto count = shard.images.size();
    for (const auto& array : layout.arrays) {
      shard.offsets.push_back(stored.offset(array.name, stored_type(array.element).get(),
                                            full_shape(layout, count, array.shape)));
    }
    shard.offsets.push_back(stored.offset("checksums", H5T_STD_U64LE, full_shape(layout, count)));
  } catch (const Error& error) {
    throw DamagedShard("{} is damaged: {}", file.string(), error.what());
  }
  return shard;
}

void read_view(const fs::path& file, const Layout& layout, const Shard& shard, size_t slot, int64_t view,
               std::span<char* const> targets) try {
  const FileReader reader(file);
  const auto read = [&](uint64_t offset, std::span<char> target) {
    if (reader.read(offset, target) < target.size()) throw DamagedShard("{} is cut short", file.string());
  };
  const auto row = slot * static_cast<size_t>(layout.views) + static_cast<size_t>(view);
  auto sum = checksum_seed(shard.images[slot], view);
  for (size_t i = 0; i < targets.size(); ++i) {
    const auto bytes = layout.arrays[i].bytes();
    read(shard.offsets[i] + row * bytes, {targets[i], bytes});
    sum = hash64({targets[i], bytes}, sum);
  }
  std::array<char, sizeof sum> stored{};
  read(shard.offsets.back() + row * sizeof sum, stored);
  if (std::bit_cast<uint64_t>(stored) != sum)
    throw DamagedShard("{} is damaged: a checksum does not match", file.string());
} catch (const DamagedShard&) {
  throw;
} catch (const Error& cause) {
  throw unreadable_shard(file, cause);
}

}  // namespace moveseg
