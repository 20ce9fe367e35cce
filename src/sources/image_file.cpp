#include "sources/image_file.h"

#include "io/file_reader.h"
#include "io/text.h"
#include "sources/archives/members.h"
#include "sources/kinds.h"

namespace moveseg {

void require_image_bytes(uint64_t count) {
  if (count <= kMostImageBytes) return;
  throw Error("it has {}, and the limit for a photo is {}. Shrink or remove it.",
              describe_bytes(static_cast<double>(count)), describe_bytes(kMostImageBytes));
}

std::string read_image_bytes(const fs::path& file) try {
  if (kind_by_name(containing_file(file)) == FileKind::kArchive) return read_member(file);
  const FileReader reader(file);
  const auto size = reader.size();
  require_image_bytes(size);
  return reader.read(0, size);
} catch (const Error& cause) {
  throw UnreadableImage("cannot read {}: {}", file.string(), cause.what());
}

}  // namespace moveseg
