#include <jxl/decode_cxx.h>

#include "media/formats/formats.h"

namespace moveseg {
namespace {

void check(JxlDecoderStatus status) {
  if (status == JXL_DEC_NEED_MORE_INPUT) throw truncated();
  if (status == JXL_DEC_ERROR) throw damaged("it does not decode as JPEG XL");
}

// Before libjxl 0.9, the functions for profiles also took a pixel format, which they ignored.
template <typename Function, typename... Arguments>
void ask_of_profile(Function function, const JxlDecoder* decoder, Arguments... arguments) {
  if constexpr (std::is_invocable_v<Function, const JxlDecoder*, JxlColorProfileTarget, Arguments...>) {
    check(function(decoder, JXL_COLOR_PROFILE_TARGET_DATA, arguments...));
  } else {
    check(function(decoder, nullptr, JXL_COLOR_PROFILE_TARGET_DATA, arguments...));
  }
}

}  // namespace

// Of an animation, the first frame.
StoredImage decode_jxl(std::string_view file) {
  const auto owner = JxlDecoderMake(nullptr);
  auto* decoder = owner.get();
  JxlDecoderSubscribeEvents(decoder, JXL_DEC_BASIC_INFO | JXL_DEC_COLOR_ENCODING | JXL_DEC_FULL_IMAGE);
  JxlDecoderSetKeepOrientation(decoder, JXL_TRUE);
  JxlDecoderSetUnpremultiplyAlpha(decoder, JXL_TRUE);
  JxlDecoderSetInput(decoder, reinterpret_cast<const uint8_t*>(file.data()), file.size());
  const auto advance_to = [&](JxlDecoderStatus wanted) {
    const auto status = JxlDecoderProcessInput(decoder);
    check(status);
    if (status != wanted) check(JXL_DEC_ERROR);
  };
  advance_to(JXL_DEC_BASIC_INFO);
  JxlBasicInfo info{.orientation = JXL_ORIENT_IDENTITY};
  check(JxlDecoderGetBasicInfo(decoder, &info));
  StoredImage image{checked_size(info.xsize, info.ysize), info.orientation};

  advance_to(JXL_DEC_COLOR_ENCODING);
  size_t length = 0;
  ask_of_profile(JxlDecoderGetICCProfileSize, decoder, &length);
  image.profile.resize(length);
  ask_of_profile(JxlDecoderGetColorAsICCProfile, decoder, reinterpret_cast<uint8_t*>(image.profile.data()),
                 length);

  advance_to(JXL_DEC_NEED_IMAGE_OUT_BUFFER);
  const bool wide = info.bits_per_sample > 8;
  // A plain 16 may come from a PNG or TIFF file that used fewer.
  image.states_depth = info.bits_per_sample != 16 || info.exponent_bits_per_sample > 0;
  const JxlPixelFormat format{info.num_color_channels + (info.alpha_bits > 0 ? 1 : 0),
                              wide ? JXL_TYPE_UINT16 : JXL_TYPE_UINT8, JXL_NATIVE_ENDIAN, 0};
  image.pixels.create(image.size, CV_MAKETYPE(wide ? CV_16U : CV_8U, static_cast<int>(format.num_channels)));
  check(JxlDecoderSetImageOutBuffer(decoder, &format, image.pixels.data,
                                    image.pixels.total() * image.pixels.elemSize()));
  advance_to(JXL_DEC_FULL_IMAGE);
  return image;
}

}  // namespace moveseg
