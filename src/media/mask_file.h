// Masks as labelling tools and image editors write them. docs/evaluation.md has the rules.
#pragma once

#include <array>
#include <bitset>
#include <cstdint>
#include <string>
#include <vector>

#include "media/original.h"

namespace moveseg {

// In an 8-bit mask, foreground is what lies above this.
inline constexpr int kForegroundAbove = 127;

// What grey levels mean. kFirstChannel is the saliency benchmarks' protocol, which ignores colours and alpha.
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
  cv::Mat mask;     // Upright 8-bit grey.
  cv::Mat ignored;  // Not 0 on void pixels, which are background in `mask`. May be empty.
  MaskTraits traits;
};

// Of a file's bytes. Throws UnreadableImage, which calls the file `name`.
MaskFile decode_mask(std::string_view bytes, const std::string& name, MaskFormat format);
MaskFile interpret_mask(StoredImage stored, MaskFormat format);

// Whether a prediction is empty or holds small class numbers, and so need not be a faint soft mask.
bool may_hold_classes(const StoredImage& stored);

}  // namespace moveseg
