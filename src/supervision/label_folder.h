// The labels in an output folder of move_predict.
#pragma once

#include "supervision/pseudo_labels.h"

namespace moveseg {

// As mask_file_labels, but objects that touch stay apart as the folder's instances.json or records have them.
// Where those no longer add up to the mask, because a person has corrected it, the mask alone counts.
std::unique_ptr<PseudoLabels> label_folder_labels(const fs::path& folder, const std::vector<fs::path>& masks,
                                                  const MaskReader& read, const std::string& identity);

}  // namespace moveseg
