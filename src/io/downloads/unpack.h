// Unpacking archives from the internet.
#pragma once

#include "io/files.h"

namespace moveseg {

// Adds the archive's files to `folder`, and replaces none that is there. Nothing appears unless the whole
// archive is sound. It is refused if it holds a link, a device, or a path that leads out of the folder.
void unpack(const fs::path& file, const fs::path& folder);

}  // namespace moveseg
