// Parquet files: each row is a member. Its place is its row group and its row, 32 bits each.
#include <fmt/ranges.h>
#include <spdlog/spdlog.h>

#include <algorithm>

#include "io/digest.h"
#include "io/lru_cache.h"
#include "io/module.h"
#include "io/text.h"
#include "media/formats/formats.h"
#include "sources/archives/formats.h"
#include "sources/archives/parquet_module.h"
#include "sources/kinds.h"
#include "sources/stray_masks.h"

namespace moveseg {
namespace {

// A row group is decoded whole. This holds one of the hub's files, so its rows can be read in any order.
constexpr size_t kKeptGroupBytes = size_t{512} << 20;
constexpr int64_t kMostGroupBytes = 4'000'000'000;
constexpr int64_t kRowBytes = sizeof(std::string);

using Column = ParquetTable::Column;

Error too_large() {
  return Error(
      "it has a row group of more than {}, which is the limit. Write it again with a row_group_size of 100.",
      describe_bytes(kMostGroupBytes));
}

template <typename Work>
auto with_our_errors(const Work& work) try {
  return work();
} catch (const Error&) {
  throw;
} catch (const std::exception& error) {
  std::string_view cause = error.what();
  cause = cause.substr(0, cause.find('\n'));
  if (is_out_of_memory(error) || cause.find("Out of memory") != std::string_view::npos)
    throw std::bad_alloc();
  if (cause.find("NotImplemented") == std::string_view::npos &&
      cause.find("not supported") == std::string_view::npos)
    throw damaged(cause);
  throw Error("Arrow cannot read this kind of parquet file ({}). Write it again with Snappy or Zstandard.",
              cause);
}

std::unique_ptr<ParquetTable> open_table(const FileRange& archive) {
  if (archive.begin != 0) throw Error("it lies within another archive. Unpack that.");
  void* open = module_function("parquet", "move_open_parquet", "Arrow for parquet files",
                               "Run launch/setup again, or pip install 'moveseg[parquet]'.");
  return std::unique_ptr<ParquetTable>(
      reinterpret_cast<decltype(&move_open_parquet)>(open)(archive.file.c_str()));
}

void require_small_groups(const ParquetTable& table, const Column& column) {
  for (int group = 0; group < table.row_groups(); ++group) {
    if (table.rows(group) > (kMostGroupBytes - table.stated_bytes(group, column.number)) / kRowBytes)
      throw too_large();
  }
}

// By its first few values, since one may be damaged. A column without any counts if it has the form in which
// Hugging Face's `datasets` keep images.
bool holds_images(const ParquetTable& table, const Column& column) {
  require_small_groups(table, column);
  bool is_image = column.path.ends_with(".bytes");
  if (table.row_groups() == 0) return is_image;
  table.read(0, column.number, [&, tries = 8](std::string_view value) mutable {
    if (value.empty()) return true;
    is_image = !image_format(value).empty();
    return !is_image && --tries > 0;
  });
  return is_image;
}

// The column `image` alone, or else all columns of images whose names do not speak of masks, or else any.
std::vector<Column> photo_columns(const ParquetTable& table) {
  auto columns = table.binary_columns();
  if (const auto usual = std::ranges::find(columns, "image.bytes", &Column::path); usual != columns.end())
    return {*usual};
  std::erase_if(columns, [&](const Column& column) { return !holds_images(table, column); });
  if (columns.empty())
    throw Error(
        "it has no column of images. Give a table with the bytes of image files, in image.bytes or in a "
        "plain column.");
  const auto masks =
      std::ranges::stable_partition(columns, [](const Column& one) { return !speaks_of_masks(one.path); });
  if (masks.size() < columns.size()) columns.resize(columns.size() - masks.size());
  return columns;
}

// "" for a row without one.
std::vector<std::string> names_in(const ParquetTable& table, int group, const Column& images) {
  std::vector<std::string> names;
  const auto columns = table.binary_columns();
  const auto paths =
      std::ranges::find(columns, images.path.substr(0, images.path.rfind('.')) + ".path", &Column::path);
  if (paths != columns.end()) {
    table.read(group, paths->number, [&](std::string_view name) {
      names.emplace_back(name);
      return true;
    });
  }
  names.resize(static_cast<size_t>(table.rows(group)));
  return names;
}

struct RowGroup {
  std::vector<std::string> images;
  size_t bytes = 0;
  bool is_too_large = false;  // Though its file did not say so.
};

RowGroup read_group(const FileRange& archive, int number) {
  const auto table = open_table(archive);
  RowGroup group;
  table->read(number, photo_columns(*table).front().number, [&](std::string_view image) {
    group.bytes += kRowBytes + group.images.emplace_back(image).size();
    return group.bytes <= kMostGroupBytes;
  });
  return group.bytes <= kMostGroupBytes ? std::move(group) : RowGroup{.is_too_large = true};
}

}  // namespace

void list_parquet(const FileRange& archive, const AddMember& add) {
  with_our_errors([&] {
    const auto table = open_table(archive);
    const auto columns = photo_columns(*table);
    require_small_groups(*table, columns[0]);
    if (columns.size() > 1) {
      spdlog::warn(
          "{} has images in the columns {} and {}, and only the first is used. Call the photos' column "
          "image.",
          archive.file.string(), columns[0].path, columns[1].path);
    }
    int64_t number = 0;
    for (int group = 0; group < table->row_groups(); ++group) {
      auto place = static_cast<uint64_t>(group) << 32;
      for (auto& name : names_in(*table, group, columns[0])) {
        if (name.empty()) name = fmt::format("{:06}", number);
        if (kind_by_name(name) != FileKind::kImage) name += ".jpg";
        add({std::move(name), place++});
        ++number;
      }
    }
  });
}

std::string read_parquet(const FileRange& archive, const Member& member) {
  static LruCache<RowGroup> decoded(kKeptGroupBytes);
  const auto number = static_cast<int>(member.place >> 32);
  const auto group = decoded.get(hash64(std::to_string(number), archive.stamp), [&] {
    return with_our_errors([&] { return read_group(archive, number); });
  });
  if (group->is_too_large) throw too_large();
  return group->images.at(static_cast<uint32_t>(member.place));
}

}  // namespace moveseg
