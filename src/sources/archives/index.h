// What an archive holds. It is scanned once, and the result is kept in archives/ under $MOVE_CACHE.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "sources/archives/formats.h"

namespace moveseg {

struct ArchiveIndex {
  // The images, videos and inner archives, sorted by name. Names are unique, and never lead upwards.
  std::vector<Member> members;
  std::string damage;  // Why there may be more members than these; "" for a sound archive.
  size_t bytes = 0;    // Of memory.

  // Null if there is none.
  const Member* find(std::string_view name) const;
};

// Thread-safe.
std::shared_ptr<const ArchiveIndex> index_of(const FileRange& archive, MemberLister* list);

}  // namespace moveseg
