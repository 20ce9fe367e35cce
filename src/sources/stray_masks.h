// Masks that lie among the photos, and must not pass for photos unnoticed.
#pragma once

#include <string_view>
#include <vector>

#include "sources/search.h"

namespace moveseg {

// Whether one of its words is "mask", "label", "depth" or the like.
bool speaks_of_masks(std::string_view name);

// Removes the masks of WebDataset samples, such as 0001.mask.png beside 0001.jpg in an archive. Warns of
// other images that look like masks, such as masks/0001.png beside images/0001.jpg. All `images` lie under
// `source`.
void leave_out_masks(std::vector<Source>& images, const fs::path& source);

}  // namespace moveseg
