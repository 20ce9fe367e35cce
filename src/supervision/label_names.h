// Which of a user's labels belongs to which image.
#pragma once

#include "supervision/pseudo_labels.h"

namespace moveseg {

using NameTest = std::function<bool(const std::string&)>;

// The longest ending of the image's path, with or without its extension, that is a known name; or "".
std::string label_name(const fs::path& image, const NameTest& is_known);

// That of each image. Warns of those without. Throws if none has one, or if two would share one.
std::vector<std::string> label_names(const TrainingSet& images, const NameTest& is_known,
                                     const fs::path& source, const World& world);

// A label may have another resolution than its image, but not another aspect ratio.
void require_same_shape(cv::Size label, const std::string& origin, const TrainingSet& images, size_t index);

}  // namespace moveseg
