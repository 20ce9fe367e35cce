// Masks as labelling tools and image editors write them. docs/evaluation.md has the rules.
#pragma once

#include <array>
#include <bitset>
#include <cstdint>
#include <string>
#include <vector>

#include "data/original.h"
#include "io/files.h"

namespace moveseg {

// What grey levels mean. kFirstChannel is the saliency benchmarks' protocol: only it ignores colours and
// alpha.
// kLabelFolder has no name: it is for move_predict's soft masks, which a person may have edited.
enum class MaskFormat { kAuto, kSoft, kClasses, kFirstChannel, kLabelFolder };
constexpr auto names_of(MaskFormat /*choice*/) {
  return std::array{"auto", "soft", "classes", "first-channel"};
}

// What a file turned out to be.
struct MaskTraits {
  enum Trait : uint8_t {
    kEmpty,
    kBinary,        // Only black and white.
    kClassNumbers,  // Or colours that stand for classes.
    kFillsBorder,
    // These are guesses.
    kWhiteIsVoid,
    kFaint,
    kFlatGreys,
    kNoBlack,
    kManyColours,
    kAlphaAndBlack,
    kCount
  };
  std::bitset<kCount> has;
};

struct MaskFile {
  cv::Mat mask;     // Upright 8-bit grey, foreground above 127.
  cv::Mat ignored;  // Not 0 on void pixels, which are background in `mask`. May be empty.
  MaskTraits traits;
};

// Throws UnreadableImage.
MaskFile read_mask_file(const fs::path& file, MaskFormat format);
MaskFile interpret_mask(StoredImage stored, MaskFormat format);

// What kAuto stands for among predictions: a faint one is common, so all files must hold class numbers.
MaskFormat format_of_predictions(const std::vector<fs::path>& files);

}  // namespace moveseg
