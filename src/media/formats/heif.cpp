// HEIC and AVIF. libheif applies the file's rotation, mirroring and crop, and EXIF's orientation is void.

#include <libheif/heif.h>

#include <memory>
#include <mutex>

#include "media/colour.h"
#include "media/formats/formats.h"

namespace moveseg {
namespace {

constexpr int kPluginLoadingError = 11;  // libheif 1.13 has no name for it.

void check(const heif_error& error) {
  if (error.code == heif_error_Ok) return;
  if (error.subcode == heif_suberror_End_of_data) throw truncated();
  if (error.code == heif_error_Memory_allocation_error &&
      error.subcode != heif_suberror_Security_limit_exceeded)
    throw std::bad_alloc();
  if (error.code == kPluginLoadingError || error.subcode == heif_suberror_Unsupported_codec) {
    throw Error(
        "this libheif lacks the plug-in that decodes it ({}). Install libheif-plugin-libde265 for HEIC or "
        "libheif-plugin-dav1d for AVIF, or convert it to JPEG or PNG.",
        error.message);
  }
  if (error.code == heif_error_Unsupported_feature || error.code == heif_error_Unsupported_filetype) {
    throw Error("libheif cannot decode this kind of HEIC or AVIF ({}). Convert it to JPEG or PNG.",
                error.message);
  }
  const std::string_view cause = error.message;
  throw damaged(fmt::format("as HEIC or AVIF: {}", cause.substr(0, cause.find('\n'))));
}

Cicp space_of(const heif_image_handle* handle, const heif_image* decoded) {
  heif_color_profile_nclx* found = nullptr;
  if (heif_image_handle_get_nclx_color_profile(handle, &found).code != heif_error_Ok &&
      heif_image_get_nclx_color_profile(decoded, &found).code != heif_error_Ok) {
    return {};
  }
  const Cicp space{found->color_primaries, found->transfer_characteristics};
  heif_nclx_color_profile_free(found);
  return space;
}

cv::Size2d resolution_of(const heif_image_handle* handle) {
  heif_item_id block = 0;
  if (heif_image_handle_get_list_of_metadata_block_IDs(handle, "Exif", &block, 1) != 1) return {};
  std::string exif(heif_image_handle_get_metadata_size(handle, block), '\0');
  if (exif.size() < 4 || heif_image_handle_get_metadata(handle, block, exif.data()).code != heif_error_Ok)
    return {};
  StoredImage tags;
  read_exif(exif.substr(std::min(exif.size(), size_t{4} + number_at(exif, 0, 4, true))), tags);
  return tags.dpi;
}

void undo_premultiplication(cv::Mat& pixels) {
  std::vector<cv::Mat> planes;
  cv::split(pixels, planes);
  for (size_t c = 0; c < 3; ++c)
    cv::divide(planes[c], planes[3], planes[c], pixels.depth() == CV_8U ? 255 : 65535);
  cv::merge(planes, pixels);
}

void read_pixels(const heif_image_handle* handle, StoredImage& image) {
  const bool alpha = heif_image_handle_has_alpha_channel(handle) != 0;
  const int bits = heif_image_handle_get_luma_bits_per_pixel(handle);
  const auto narrow = alpha ? heif_chroma_interleaved_RGBA : heif_chroma_interleaved_RGB;
  const auto wide = alpha ? heif_chroma_interleaved_RRGGBBAA_LE : heif_chroma_interleaved_RRGGBB_LE;
  heif_image* decoded = nullptr;
  check(heif_decode_image(handle, &decoded, heif_colorspace_RGB, bits > 8 ? wide : narrow, nullptr));
  const std::unique_ptr<heif_image, decltype(&heif_image_release)> owner(decoded, heif_image_release);
  int stride = 0;
  uint8_t* samples = heif_image_get_plane(decoded, heif_channel_interleaved, &stride);
  if (samples == nullptr) throw damaged("its pixels do not decode");
  image.size = checked_size(heif_image_get_width(decoded, heif_channel_interleaved),
                            heif_image_get_height(decoded, heif_channel_interleaved));
  image.pixels =
      cv::Mat(image.size, CV_MAKETYPE(bits > 8 ? CV_16U : CV_8U, alpha ? 4 : 3), samples, stride).clone();
  widen_to_16_bits(image.pixels, bits);
  image.states_depth = true;
  if (alpha && heif_image_handle_is_premultiplied_alpha(handle) != 0) undo_premultiplication(image.pixels);

  image.profile.resize(heif_image_handle_get_raw_color_profile_size(handle));
  if (!image.profile.empty()) {
    check(heif_image_handle_get_raw_color_profile(handle, image.profile.data()));
  } else if (const auto space = space_of(handle, decoded); space.needs_conversion()) {
    image.pixels.convertTo(image.pixels, CV_16U, bits > 8 ? 1 : 257);
    convert_to_srgb(image.pixels, space);
    if (bits <= 8) image.pixels = in_8_bits(image.pixels);
  }
}

}  // namespace

// Of several images, the primary one.
StoredImage decode_heif(std::string_view file) {
  static std::once_flag started;
  std::call_once(started, [] { heif_init(nullptr); });
  const std::unique_ptr<heif_context, decltype(&heif_context_free)> context(heif_context_alloc(),
                                                                            heif_context_free);
  check(heif_context_read_from_memory_without_copy(context.get(), file.data(), file.size(), nullptr));
  heif_image_handle* handle = nullptr;
  check(heif_context_get_primary_image_handle(context.get(), &handle));
  const std::unique_ptr<heif_image_handle, decltype(&heif_image_handle_release)> owner(
      handle, heif_image_handle_release);
  StoredImage image{checked_size(heif_image_handle_get_width(handle), heif_image_handle_get_height(handle))};
  image.dpi = resolution_of(handle);
  read_pixels(handle, image);
  return image;
}

}  // namespace moveseg
