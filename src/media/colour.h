// Conversions to sRGB, which the networks were trained on. All are thread-safe.
#pragma once

#include <opencv2/core.hpp>

#include <cstdint>
#include <string>

namespace moveseg {

enum class ColourModel : uint8_t { kGrey, kRgb, kCmyk };

// Whether the ICC profile is sound and of that model. As in a viewer, no other one counts.
bool profile_fits(const std::string& profile, ColourModel model);

// Whether converting with a profile that fits would move an 8-bit colour by more than rounding does.
bool differs_from_srgb(const std::string& profile, ColourModel model);

// Converts 8 or 16 bits with a profile that fits, by Little CMS's perceptual intent, to RGB of that depth.
// An alpha channel stays. In CMYK, 255 means no ink.
cv::Mat to_srgb(const cv::Mat& pixels, const std::string& profile, ColourModel model);

// How video, HEIC and AVIF name a colour space: the code points of ITU-T H.273.
struct Cicp {
  enum Primaries : uint8_t { kBt709 = 1, kBt2020 = 9, kDciP3 = 11, kDisplayP3 = 12 };
  enum Transfer : uint8_t { kSrgb = 13, kPq = 16, kHlg = 18 };

  int primaries = kBt709;
  int transfer = kSrgb;

  bool is_p3() const { return primaries == kDciP3 || primaries == kDisplayP3; }
  bool is_hdr() const { return transfer == kPq || transfer == kHlg; }
  // Players show the other spaces as sRGB.
  bool needs_conversion() const { return primaries == kBt2020 || is_p3() || is_hdr(); }
};

// Converts 16-bit RGB or RGBA in place. HLG and PQ are tone-mapped.
void convert_to_srgb(cv::Mat& pixels, Cicp space);

}  // namespace moveseg
