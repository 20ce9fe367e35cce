#include "media/mask_file.h"

#include <opencv2/imgproc.hpp>

#include <algorithm>
#include <map>
#include <optional>

#include "media/codec.h"

namespace moveseg {
namespace {

using enum MaskTraits::Trait;

constexpr size_t kMostExactColours = 64;  // More come from antialiasing, from JPEG, or from a photo.
constexpr int kJpegNoise = 24;
constexpr int kMostPredictedClass = 100;

double share_of(const cv::Mat& part, const cv::Mat& whole) {
  return cv::countNonZero(part & whole) / std::max(1.0, static_cast<double>(cv::countNonZero(whole)));
}

// Whether the region is made of flat areas, as classes are, and not of ramps or noise.
bool is_flat(const cv::Mat& grey, const cv::Mat& region) {
  cv::Mat range;
  cv::morphologyEx(grey, range, cv::MORPH_GRADIENT, {});
  return share_of(range == 0, region) > 0.25;
}

cv::Mat border_of(const cv::Mat& image) {
  cv::Mat border;
  cv::hconcat(std::vector<cv::Mat>{image.row(0), image.row(image.rows - 1), image.col(0).t(),
                                   image.col(image.cols - 1).t()},
              border);
  return border;
}

void read_greys(cv::Mat grey, MaskFormat format, MaskFile& read) {
  auto& has = read.traits.has;
  const double highest = cv::norm(grey, cv::NORM_INF);
  if (highest <= 255) grey.convertTo(grey, CV_8U);
  const int white = highest <= 255 ? 255 : 65535;
  cv::Mat low;
  cv::Mat high;
  const int half = white / 2;
  cv::inRange(grey, 1, half - 1, low);
  cv::inRange(grey, half, white - 1, high);
  const int lows = cv::countNonZero(low);
  const int highs = cv::countNonZero(high);
  has[kBinary] = lows + highs == 0 && highest > 0;
  // A soft mask has few dark greys beside its foreground, and they are not flat.
  const int shown = cv::countNonZero(grey);
  const bool flat = (format == MaskFormat::kAuto || format == MaskFormat::kLabelFolder) &&
                    lows > shown / 50 && is_flat(grey, low);
  if (format == MaskFormat::kAuto) {
    has[kWhiteIsVoid] = flat && highs == 0 && highest == white && shown < static_cast<int>(grey.total());
    has[kFaint] = !flat && highest > 1 && 2 * highest < white;
    if (has[kWhiteIsVoid] || 2 * highest < white) format = MaskFormat::kClasses;
    has[kFlatGreys] = flat && format == MaskFormat::kAuto;
  }
  // A person who erases the object may leave a dark haze, which is uneven. Class numbers are flat.
  if (format == MaskFormat::kLabelFolder && 2 * highest < white && (flat || highest == 1))
    format = MaskFormat::kClasses;
  has[kClassNumbers] = format == MaskFormat::kClasses && lows + highs > 0;
  read.mask = format == MaskFormat::kClasses ? low | high : in_8_bits(grey);
  if (format == MaskFormat::kClasses && highest == white) read.ignored = grey == white;
}

// The largest difference of a channel.
cv::Mat distance_from(const cv::Mat& rgb, const cv::Mat& other) {
  cv::Mat differences;
  cv::absdiff(rgb, other, differences);
  std::vector<cv::Mat> planes;
  cv::split(differences, planes);
  return cv::max(planes[0], cv::Mat(cv::max(planes[1], planes[2])));
}

cv::Mat distance_from(const cv::Mat& rgb, const cv::Vec3b& colour) {
  return distance_from(rgb, cv::Mat(rgb.size(), CV_8UC3, cv::Scalar(colour)));
}

// Each colour's count. Stops at more than kMostExactColours.
std::map<std::array<uint8_t, 3>, int> count_colours(const cv::Mat_<cv::Vec3b>& rgb) {
  std::map<std::array<uint8_t, 3>, int> counts;
  for (auto pixel = rgb.begin(); pixel != rgb.end() && counts.size() <= kMostExactColours; ++pixel)
    ++counts[{(*pixel)[0], (*pixel)[1], (*pixel)[2]}];
  return counts;
}

// Black, as labelling tools have it; else the colour that fills the border; else white.
std::optional<cv::Vec3b> background_of(const cv::Mat& rgb, int tolerance) {
  const auto shows = [&](uint8_t level) {
    return cv::mean(distance_from(rgb, cv::Vec3b::all(level)) <= tolerance)[0] > 2.5;
  };
  if (shows(0)) return cv::Vec3b::all(0);
  const auto border = border_of(rgb);
  const auto counts = count_colours(border);
  cv::Vec3b commonest(
      std::ranges::max_element(counts, {}, [](const auto& each) { return each.second; })->first.data());
  if (cv::mean(distance_from(border, commonest) <= tolerance)[0] > 0.75 * 255) return commonest;
  if (shows(255)) return cv::Vec3b::all(255);
  return {};
}

// VOC's palette gives void the colour below. Other palettes keep it at its number, 255.
cv::Mat void_pixels(const cv::Mat& rgb, const std::vector<cv::Vec3b>& palette, const cv::Mat& shown) {
  const cv::Mat found = distance_from(rgb, cv::Vec3b(224, 224, 192)) == 0;
  if (palette.size() < 256) return found & shown;
  const cv::Mat last = distance_from(rgb, palette.back()) == 0;
  return (share_of(last, shown) < 1 ? found | last : found) & shown;
}

void read_colours(const cv::Mat& rgb, const std::vector<cv::Vec3b>& palette, MaskFile& read) {
  auto& has = read.traits.has;
  const bool exact = count_colours(rgb).size() <= kMostExactColours;
  const auto background = background_of(rgb, exact ? 0 : kJpegNoise);
  has[kNoBlack] = background != cv::Vec3b::all(0);
  has[kManyColours] = !exact;
  has[kClassNumbers] = true;
  if (!background) return cv::extractChannel(rgb, read.mask, 0);
  const auto distance = distance_from(rgb, *background);
  if (exact) {
    read.ignored = void_pixels(rgb, palette, distance > 0);
    read.mask = (distance > 0) & ~read.ignored;
    return;
  }
  cv::Mat nearby;  // The outline lies halfway to the object's own colour.
  cv::dilate(distance, nearby, {}, {-1, -1}, 3);
  read.mask = (distance > kJpegNoise) & (distance > nearby / 2);
}

bool has_colours(const cv::Mat& pixels) {
  if (pixels.channels() < 3) return false;
  cv::Mat red;
  cv::extractChannel(pixels, red, 0);
  const double spread = cv::norm(distance_from(in_8_bits(pixels), flattened(red)), cv::NORM_INF);
  return spread > (cv::norm(in_8_bits(red), cv::NORM_INF) > 127 ? kJpegNoise : 0);
}

// Whether the alpha channel is the mask. If not, clears the colours where it hides them.
bool read_alpha(cv::Mat& colours, const cv::Mat& alpha, const std::vector<cv::Vec3b>& palette,
                MaskFormat format, MaskFile& read) {
  double lowest = 0;
  double highest = 0;
  cv::minMaxLoc(alpha, &lowest, &highest);
  if (lowest == highest) return false;
  const cv::Mat visible = alpha > (lowest + highest) / 2;
  const auto rgb = flattened(colours);
  const bool exact = count_colours(rgb).size() <= kMostExactColours;
  // An editor's eraser makes a soft mask transparent, and leaves its many greys elsewhere.
  const bool erased = format == MaskFormat::kLabelFolder && !has_colours(colours);
  if (const double black = share_of(distance_from(rgb, cv::Vec3b::all(0)) <= (erased ? 127 : 0), visible);
      (exact || erased) && black > 0.1 && (black < 0.999 || (erased && cv::mean(visible)[0] > 127))) {
    read.traits.has[kAlphaAndBlack] = true;
    colours.setTo(0, ~visible);
    return false;
  }
  // An overlay is often translucent.
  alpha.convertTo(read.mask, CV_8U, is_flat(alpha, alpha == highest) ? 255 / highest : 1);
  if (exact && !palette.empty()) {
    read.ignored = void_pixels(rgb, palette, visible);
    read.mask.setTo(0, read.ignored);
  }
  return true;
}

void read_any(cv::Mat pixels, const std::vector<cv::Vec3b>& palette, MaskFormat format, MaskFile& read) {
  if (has_alpha(pixels)) {
    std::vector<cv::Mat> planes;
    cv::split(pixels, planes);
    cv::merge(planes.data(), planes.size() - 1, pixels);
    if (read_alpha(pixels, in_8_bits(planes.back()), palette, format, read)) return;
  }
  if (has_colours(pixels)) return read_colours(in_8_bits(pixels), palette, read);
  if (pixels.channels() > 1) cv::extractChannel(pixels, pixels, 0);
  read_greys(pixels, format, read);
}

// Upright 8-bit grey, without colour management. One that holds only 0 and 1 is multiplied by `binary_scale`.
cv::Mat first_channel(StoredImage stored, double binary_scale) {
  stored.profile.clear();
  auto grey = original_of(std::move(stored)).pixels;
  if (grey.channels() > 1) cv::extractChannel(grey, grey, 0);
  if (cv::norm(grey, cv::NORM_INF) == 1) grey.convertTo(grey, CV_8U, binary_scale);
  return in_8_bits(grey);
}

}  // namespace

MaskFile interpret_mask(StoredImage stored, MaskFormat format) {
  MaskFile read;
  if (format == MaskFormat::kFirstChannel) {
    read.mask = first_channel(std::move(stored), 255);
  } else {
    stored.profile.clear();
    read_any(original_of(stored).pixels, stored.palette, format, read);
    read.traits.has[kFillsBorder] = cv::mean(border_of(read.mask) > kForegroundAbove)[0] > 0.9 * 255;
  }
  read.traits.has[kEmpty] = cv::norm(read.mask, cv::NORM_INF) <= kForegroundAbove;
  return read;
}

MaskFile decode_mask(std::string_view bytes, const std::string& name, MaskFormat format) {
  auto stored = decode_image(bytes, name);
  const bool is_unedited =
      format == MaskFormat::kLabelFolder && stored.pixels.channels() == 1 && is_from_encode_png(bytes);
  return interpret_mask(std::move(stored), is_unedited ? MaskFormat::kSoft : format);
}

bool may_hold_classes(const StoredImage& stored) {
  auto copy = stored;
  copy.pixels = stored.pixels.clone();
  const auto has = interpret_mask(copy, MaskFormat::kAuto).traits.has;
  auto greys = first_channel(stored, 1);
  if (has[kWhiteIsVoid]) greys.setTo(0, greys == 255);
  return (has[kClassNumbers] || has[kEmpty]) && !has[kFaint] &&
         cv::norm(greys, cv::NORM_INF) <= kMostPredictedClass;
}

}  // namespace moveseg
