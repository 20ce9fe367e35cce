// Picks classes out of ImageNet's archives, by the WordNet id in each member's path.
#pragma once

#include <string>
#include <vector>

#include "sources/archives/scanner.h"

namespace moveseg {

struct PackedClasses {
  // In the order that class folders would give, whatever the archives' layout. Damaged archives come last.
  std::vector<fs::path> images;
  std::vector<std::string> missing;  // Classes without an image.
};

// `source` is an archive, or a folder that holds archives and perhaps also loose images.
PackedClasses find_packed_classes(const fs::path& source, const std::vector<std::string>& classes,
                                  const ArchiveScanner& scanner);

}  // namespace moveseg
