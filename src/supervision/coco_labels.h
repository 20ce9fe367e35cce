// Labels in a COCO JSON file.
#pragma once

#include <map>

#include "annotations/coco_file.h"
#include "supervision/given_labels.h"

namespace moveseg {

// The names by which photos find the file's images. For examples, that includes the names that the photos had
// before they were uploaded to Label Studio.
std::map<std::string, const CocoImage*> images_by_name(const CocoFile& coco, const GivenLabels& given);

// Collective.
std::unique_ptr<PseudoLabels> coco_labels(const GivenLabels& given, const TrainingSet& images,
                                          bool needs_masks, World& world);

}  // namespace moveseg
