// Finds the members of a zip archive in place, so that gigabytes need not be read. Takes zip64.
#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <string_view>

namespace moveseg {

struct ZipEntry {
  std::string_view name;
  uint64_t offset = 0;  // Of its local header.
  uint64_t size = 0;    // When unpacked.
  int method = 0;       // Of compression; 0 for none.
  bool encrypted = false;
};

void for_each_zip_entry(std::string_view archive, const std::function<void(const ZipEntry&)>& visit);

// Each member's name and bytes, both within `archive`. Throws for a compressed member.
std::map<std::string_view, std::string_view> zip_members(std::string_view archive);

}  // namespace moveseg
