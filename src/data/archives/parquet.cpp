// Parquet files: each row is a member. Its place is its row group and its row, 32 bits each.

#include <memory>

#include "data/archives/formats.h"
#include "data/archives/parquet_module.h"
#include "data/formats/formats.h"
#include "data/image_search.h"
#include "io/digest.h"
#include "io/lru_cache.h"
#include "io/module.h"

namespace moveseg {
namespace {

// A row group is decoded whole. This holds one of the hub's files, so its rows can be read in any order.
constexpr size_t kKeptBytes = size_t{512} << 20;

struct RowGroup {
  std::vector<std::string> images;
  size_t bytes = 0;
};

std::unique_ptr<ParquetImages> open_table(const FileRange& archive) {
  if (archive.begin != 0) throw Error("it lies within another archive. Unpack that.");
  void* open = module_function("parquet", "move_open_parquet", "Arrow for parquet files",
                               "Run launch/setup again, or pip install 'moveseg[parquet]'.");
  std::unique_ptr<ParquetImages> table(
      reinterpret_cast<decltype(&move_open_parquet)>(open)(archive.file.c_str()));
  if (!table->has_images())
    throw Error("it has no column of images. Give a table with image.bytes and image.path.");
  return table;
}

template <typename Work>
auto with_our_errors(const Work& work) try {
  return work();
} catch (const Error&) {
  throw;
} catch (const std::exception& error) {
  const std::string_view cause = error.what();
  throw damaged(cause.substr(0, cause.find('\n')));
}

}  // namespace

void list_parquet(const FileRange& archive, const AddMember& add) {
  with_our_errors([&] {
    const auto table = open_table(archive);
    int64_t number = 0;
    for (int group = 0; group < table->row_groups(); ++group) {
      auto place = static_cast<uint64_t>(group) << 32;
      for (auto& name : table->read(group, ParquetImages::Field::kPath)) {
        if (name.empty()) name = fmt::format("{:06}", number);
        if (kind_by_extension(name) != FileKind::kImage) name += ".jpg";
        add({std::move(name), place++});
        ++number;
      }
    }
  });
}

std::string read_parquet(const FileRange& archive, const Member& member) {
  static LruCache<RowGroup> decoded(kKeptBytes);
  const auto number = static_cast<int>(member.place >> 32);
  const auto group = decoded.get(hash64(std::to_string(number), archive.stamp), [&] {
    RowGroup read{
        with_our_errors([&] { return open_table(archive)->read(number, ParquetImages::Field::kBytes); })};
    for (const auto& image : read.images) read.bytes += sizeof(std::string) + image.size();
    return read;
  });
  return group->images.at(static_cast<uint32_t>(member.place));
}

}  // namespace moveseg
