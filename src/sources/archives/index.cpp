#include "sources/archives/index.h"

#include <algorithm>
#include <array>
#include <bit>
#include <unordered_set>

#include "io/byte_reader.h"
#include "io/digest.h"
#include "io/lru_cache.h"
#include "io/memo.h"
#include "io/places.h"
#include "sources/kinds.h"

namespace moveseg {
namespace {

constexpr std::string_view kHeader = "move-archive-index 2";
constexpr size_t kKeptBytes = size_t{256} << 20;

// Without "/", "." and "..", since outputs are named after it. "" for a system file.
std::string relative_name(const std::string& stored) {
  fs::path name;
  for (const auto& part : fs::path(stored).relative_path()) {
    if (part.empty() || part == "." || part == "..") continue;
    if (is_system_file(part)) return "";
    name /= part;
  }
  return name;
}

ArchiveIndex scan(const FileRange& archive, MemberLister* list) {
  ArchiveIndex index;
  std::unordered_set<std::string> taken;
  const auto add = [&](Member member) {
    const fs::path name = relative_name(member.name);
    if (kind_by_name(name) == FileKind::kOther) return;
    member.name = name;
    if (taken.contains(member.name)) {
      member.name = fmt::format("{}~{}{}", (name.parent_path() / name.stem()).string(), index.members.size(),
                                name.extension().string());
    }
    taken.insert(member.name);
    index.members.push_back(std::move(member));
  };
  try {
    list(archive, add);
  } catch (const Error& error) {
    index.damage = error.what();
  }
  std::ranges::sort(index.members, {}, &Member::name);
  return index;
}

// For each member: its place, its size, its name's length and its name.
void store(const fs::path& file, const ArchiveIndex& index) {
  std::string body;
  for (const auto& [name, place, size] : index.members) {
    for (const uint64_t number : {place, size, uint64_t{name.size()}})
      body.append(std::bit_cast<std::array<char, sizeof number>>(number).data(), sizeof number);
    body += name;
  }
  write_memo(file, kHeader, body, "the next run will scan an archive again");
}

// Hard links to inner archives multiply at each level, so that a few kilobytes can list billions of images.
void limit_inner_archives(ArchiveIndex& index, uint64_t own_size) {
  uint64_t total = 0;
  std::unordered_set<uint64_t> places;
  for (const auto& member : index.members) {
    if (kind_by_name(member.name) == FileKind::kArchive && !places.insert(member.place).second)
      total += std::min(member.size, own_size);
  }
  if (total <= own_size) return;
  index.members.clear();
  index.damage =
      "its hard links to inner archives add up to more than its own size, which is the limit. Pack it "
      "without them.";
}

bool load(const fs::path& file, ArchiveIndex& index) {
  const auto body = read_memo(file, kHeader);
  if (!body) return false;
  for (ByteReader reader(*body); !reader.rest().empty();) {
    auto& member = index.members.emplace_back();
    member.place = reader.read<uint64_t>();
    member.size = reader.read<uint64_t>();
    member.name = reader.take(reader.read<uint64_t>());
  }
  return true;
}

}  // namespace

const Member* ArchiveIndex::find(std::string_view name) const {
  const auto found = std::ranges::lower_bound(members, name, {}, &Member::name);
  return found != members.end() && found->name == name ? &*found : nullptr;
}

std::shared_ptr<const ArchiveIndex> index_of(const FileRange& archive, MemberLister* list) {
  static LruCache<ArchiveIndex> loaded(kKeptBytes);
  const auto key = hash64(std::to_string(archive.begin), archive.stamp);
  return loaded.get(key, [&] {
    const auto file = user_cache_folder() / "archives" / fmt::format("{:016x}", key);
    ArchiveIndex index;
    if (!load(file, index)) {
      index = scan(archive, list);
      // What looks like damage may be a passing fault of the disk.
      if (index.damage.empty()) store(file, index);
    }
    limit_inner_archives(index, archive.size);
    for (const auto& member : index.members) index.bytes += sizeof member + member.name.size();
    return index;
  });
}

}  // namespace moveseg
