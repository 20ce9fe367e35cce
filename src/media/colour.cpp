#include "media/colour.h"

#include <lcms2.h>

#include <array>
#include <cmath>
#include <memory>
#include <vector>

#include "io/digest.h"
#include "io/lru_cache.h"

namespace moveseg {
namespace {

using Profile = std::unique_ptr<void, decltype(&cmsCloseProfile)>;

// In the order of ColourModel.
constexpr std::array<cmsUInt32Number, 3> kInks = {1, 3, 4};
constexpr std::array<cmsUInt32Number, 3> kLayouts = {COLORSPACE_SH(PT_GRAY), COLORSPACE_SH(PT_RGB),
                                                     COLORSPACE_SH(PT_CMYK) | FLAVOR_SH(1)};

struct Transform {
  std::shared_ptr<void> handle;  // Null if the profile does not fit.
  size_t bytes = 1 << 20;        // About what its tables take.
};

// Making a transform takes longer than decoding a small image, and a folder's images share few profiles.
std::shared_ptr<void> transform_for(const std::string& profile, ColourModel model, int type) {
  static LruCache<Transform> made(size_t{32} << 20);
  const auto inks = kInks.at(static_cast<size_t>(model));
  const cmsUInt32Number samples = BYTES_SH(CV_ELEM_SIZE1(type)) | EXTRA_SH(CV_MAT_CN(type) - inks);
  const auto from = kLayouts.at(static_cast<size_t>(model)) | CHANNELS_SH(inks) | samples;
  const auto make = [&] {
    const Profile source(cmsOpenProfileFromMem(profile.data(), profile.size()), cmsCloseProfile);
    const Profile srgb(cmsCreate_sRGBProfile(), cmsCloseProfile);
    void* handle = source ? cmsCreateTransform(source.get(), from, srgb.get(),
                                               COLORSPACE_SH(PT_RGB) | CHANNELS_SH(3) | samples,
                                               INTENT_PERCEPTUAL, cmsFLAGS_COPY_ALPHA | cmsFLAGS_NOCACHE)
                          : nullptr;
    return handle != nullptr ? Transform{{handle, cmsDeleteTransform}} : Transform{};
  };
  return made.get(hash64(profile, from), make)->handle;
}

constexpr int kLevels = 1 << 16;
constexpr double kReferenceWhite = 203;  // In cd/m2, by ITU-R BT.2408.
constexpr float kKnee = 0.75F;

// The EOTFs of BT.2100 and sRGB, with reference white at 1. For HLG this is scene light, up to 1.
double linear_light(double signal, int transfer) {
  if (transfer == Cicp::kHlg) {
    return signal <= 0.5 ? signal * signal / 3
                         : (std::exp((signal - 0.55991073) / 0.17883277) + 0.28466892) / 12;
  }
  if (transfer == Cicp::kPq) {
    const double root = std::pow(signal, 1 / 78.84375);
    return 10000 / kReferenceWhite *
           std::pow(std::max(0.0, root - 0.8359375) / (18.8515625 - (18.6875 * root)), 1 / 0.1593017578125);
  }
  return signal <= 0.04045 ? signal / 12.92 : std::pow((signal + 0.055) / 1.055, 2.4);
}

double srgb_signal(double light) {
  return light <= 0.0031308 ? 12.92 * light : (1.055 * std::pow(light, 1 / 2.4)) - 0.055;
}

template <typename Function>
std::vector<float> tabulated(const Function& function) {
  std::vector<float> table(kLevels);
  for (double level = 0; auto& entry : table) entry = static_cast<float>(function(level++ / (kLevels - 1)));
  return table;
}

// From linear light to that of BT.709's primaries, which are sRGB's.
cv::Matx33f gamut_matrix(Cicp space) {
  if (space.is_p3()) return {1.2249F, -0.2249F, 0, -0.0421F, 1.0421F, 0, -0.0196F, -0.0786F, 1.0982F};
  if (space.primaries == Cicp::kBt709) return cv::Matx33f::eye();
  return {1.6605F, -0.5876F, -0.0729F, -0.1246F, 1.1329F, -0.0083F, -0.0182F, -0.1006F, 1.1188F};
}

// Linear up to the knee, and above it Reinhard's curve. One gain for all channels keeps the hue.
cv::Vec3f tone_mapped(const cv::Vec3f& light) {
  const float peak = std::max({light[0], light[1], light[2]});
  if (peak <= kKnee) return light;
  return light * ((kKnee + ((1 - kKnee) * (peak - kKnee) / (peak + 1 - (2 * kKnee)))) / peak);
}

}  // namespace

bool profile_fits(const std::string& profile, ColourModel model) {
  return !profile.empty() && transform_for(profile, model, CV_8UC(kInks.at(static_cast<size_t>(model))));
}

bool differs_from_srgb(const std::string& profile, ColourModel model) {
  if (model == ColourModel::kCmyk) return true;
  cv::Mat_<cv::Vec3b> colours(1, 6 * 6 * 6);
  for (int i = 0; auto& colour : colours) {
    colour = model == ColourModel::kGrey ? cv::Vec3b::all(i)
                                         : cv::Vec3b(i % 6, i / 6 % 6, i / 36) * 40 + cv::Vec3b::all(40);
    ++i;
  }
  cv::Mat probe = colours;
  if (model == ColourModel::kGrey) cv::extractChannel(colours, probe, 0);
  return cv::norm(to_srgb(probe, profile, model), colours, cv::NORM_INF) > 2;
}

cv::Mat to_srgb(const cv::Mat& pixels, const std::string& profile, ColourModel model) {
  const auto transform = transform_for(profile, model, pixels.type());
  CV_Assert(transform);
  const int alpha = pixels.channels() - static_cast<int>(kInks.at(static_cast<size_t>(model)));
  cv::Mat converted(pixels.size(), CV_MAKETYPE(pixels.depth(), 3 + alpha));
  for (int y = 0; y < pixels.rows; ++y)
    cmsDoTransform(transform.get(), pixels.ptr(y), converted.ptr(y), pixels.cols);
  return converted;
}

void convert_to_srgb(cv::Mat& pixels, Cicp space) {
  static const auto signals = tabulated([](double light) { return (kLevels - 1) * srgb_signal(light); });
  // HLG's OOTF for a display of 1000 cd/m2, as a gain by luminance.
  static const auto hlg_gains =
      tabulated([](double luminance) { return 1000 / kReferenceWhite * std::pow(luminance, 0.2); });
  const auto lights = tabulated([&](double signal) { return linear_light(signal, space.transfer); });
  const auto level = [](float value) { return cv::saturate_cast<uint16_t>(value * (kLevels - 1)); };
  const auto matrix = gamut_matrix(space);
  for (int y = 0; y < pixels.rows; ++y) {
    for (int x = 0; x < pixels.cols; ++x) {
      auto* pixel = pixels.ptr<uint16_t>(y, x);
      cv::Vec3f light(lights[pixel[0]], lights[pixel[1]], lights[pixel[2]]);
      if (space.transfer == Cicp::kHlg) light *= hlg_gains[level(light.dot({0.2627F, 0.678F, 0.0593F}))];
      light = space.is_hdr() ? tone_mapped(matrix * light) : matrix * light;
      for (int c = 0; c < 3; ++c) pixel[c] = cv::saturate_cast<uint16_t>(signals[level(light[c])]);
    }
  }
}

}  // namespace moveseg
