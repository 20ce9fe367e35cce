#include "io/zip_directory.h"

#include <algorithm>

#include "io/byte_reader.h"

namespace moveseg {
namespace {

constexpr size_t kMostMembers = 1'000'000;

struct Directory {
  uint64_t members = 0;
  uint64_t offset = 0;
};

// A reader behind the signature of the record at `offset`.
ByteReader open_record(std::string_view bytes, uint64_t offset, std::string_view signature) {
  ByteReader reader(bytes, offset);
  if (reader.take(4) != signature) throw_damaged("its zip directory points to the wrong place");
  return reader;
}

Directory find_directory(std::string_view archive) {
  constexpr size_t kEndSize = 22;
  constexpr size_t kLongestEnd = kEndSize + 0xFFFF;  // With a comment.
  constexpr size_t kLocatorSize = 20;
  const size_t tail = archive.size() - std::min(archive.size(), kLongestEnd);
  const size_t found = archive.substr(tail).rfind("PK\x05\x06");
  if (found == std::string_view::npos || tail + found + kEndSize > archive.size()) throw_cut_short();
  const size_t end = tail + found;
  if (end >= kLocatorSize && archive.substr(end - kLocatorSize).starts_with("PK\x06\x07")) {
    auto zip64 = open_record(archive, ByteReader(archive, end - 12).read<uint64_t>(), "PK\x06\x06");
    zip64.take(28);
    const auto members = zip64.read<uint64_t>();
    zip64.take(8);
    return {members, zip64.read<uint64_t>()};
  }
  return {ByteReader(archive, end + 10).read<uint16_t>(), ByteReader(archive, end + 16).read<uint32_t>()};
}

// The extra field that holds, in order, the numbers that did not fit in 32 bits.
ByteReader wide_numbers(std::string_view extra) {
  for (ByteReader fields(extra); fields.rest().size() >= 4;) {
    const auto tag = fields.read<uint16_t>();
    const auto field = fields.take(fields.read<uint16_t>());
    if (tag == 1) return ByteReader(field);
  }
  return ByteReader({});
}

std::string_view member_bytes(std::string_view archive, uint64_t offset, uint64_t size) {
  auto member = open_record(archive, offset, "PK\x03\x04");
  member.take(22);
  const size_t name_size = member.read<uint16_t>();
  member.take(name_size + member.read<uint16_t>());
  return member.take(size);
}

}  // namespace

void for_each_zip_entry(std::string_view archive, const std::function<void(const ZipEntry&)>& visit) {
  const auto directory = find_directory(archive);
  ByteReader entry(archive, directory.offset);
  for (uint64_t i = 0; i < directory.members; ++i) {
    entry = open_record(entry.rest(), 0, "PK\x01\x02");
    entry.take(4);
    const bool encrypted = (entry.read<uint16_t>() & 1U) != 0;
    const int method = entry.read<uint16_t>();
    entry.take(8);
    uint64_t packed_size = entry.read<uint32_t>();
    uint64_t size = entry.read<uint32_t>();
    const auto name_size = entry.read<uint16_t>();
    const auto extra_size = entry.read<uint16_t>();
    const auto comment_size = entry.read<uint16_t>();
    entry.take(8);
    uint64_t offset = entry.read<uint32_t>();
    const auto name = entry.take(name_size);
    auto wide = wide_numbers(entry.take(extra_size));
    entry.take(comment_size);
    for (uint64_t* number : {&size, &packed_size, &offset}) {
      if (*number == UINT32_MAX) *number = wide.read<uint64_t>();
    }
    visit({.name = name, .offset = offset, .size = size, .method = method, .encrypted = encrypted});
  }
}

std::map<std::string_view, std::string_view> zip_members(std::string_view archive) {
  if (const auto count = find_directory(archive).members; count > kMostMembers)
    throw Error("it claims {} members, and the limit is {}.", count, kMostMembers);
  std::map<std::string_view, std::string_view> members;
  for_each_zip_entry(archive, [&](const ZipEntry& entry) {
    if (entry.method != 0)
      throw Error("it is a compressed zip archive, which torch.save does not write. Unpack it.");
    members[entry.name] = member_bytes(archive, entry.offset, entry.size);
  });
  return members;
}

}  // namespace moveseg
