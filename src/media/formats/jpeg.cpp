#include <cstdio>

#include "media/formats/formats.h"

// clang-format off: libjpeg's headers need <cstdio>, and each other, in this order.
#include <jpeglib.h>
#include <jerror.h>
// clang-format on

#include <array>
#include <memory>

namespace moveseg {
namespace {

// libjpeg expects this not to return, and leaves nothing for an exception to leak.
[[noreturn]] void throw_error(j_common_ptr codec) {
  std::array<char, JMSG_LENGTH_MAX> message{};
  codec->err->format_message(codec, message.data());
  const int code = codec->err->msg_code;
  if (code == JERR_OUT_OF_MEMORY) throw std::bad_alloc();
  if (code == JERR_BAD_PRECISION || code == JERR_SOF_UNSUPPORTED) {
    throw Error("it is a rare kind of JPEG ({}). Convert it to PNG.", message.data());
  }
  const bool ran_out = codec->err->num_warnings > 0;  // Only the end of the file is counted.
  throw ran_out ? truncated() : damaged(message.data());
}

// libjpeg only warns when it makes pixels up.
void judge_warning(j_common_ptr codec, int /*level*/) {
  const auto& jpeg = *reinterpret_cast<j_decompress_ptr>(codec);
  switch (codec->err->msg_code) {
    case JWRN_JPEG_EOF:
      // A single scan may lack just its end marker. If it lacks more, another warning follows.
      ++codec->err->num_warnings;
      if (jpeg.output_height == 0 || jpeg.progressive_mode != 0 || jpeg.arith_code != 0 ||
          jpeg.comps_in_scan < jpeg.num_components) {
        throw truncated();
      }
      break;
    case JWRN_HIT_MARKER:
    case JWRN_HUFF_BAD_CODE:
    case JWRN_MUST_RESYNC:
      throw_error(codec);
    default:
      break;
  }
}

void read_markers(jpeg_decompress_struct& jpeg, StoredImage& image) {
  image.dpi = dpi_of(cv::Size2d(jpeg.X_density, jpeg.Y_density), jpeg.density_unit + 1);
  JOCTET* profile = nullptr;
  unsigned length = 0;
  jpeg_read_icc_profile(&jpeg, &profile, &length);
  const std::unique_ptr<JOCTET, decltype(&std::free)> owner(profile, std::free);
  image.profile.assign(profile, profile + length);
  for (const auto* marker = jpeg.marker_list; marker != nullptr; marker = marker->next) {
    const std::string_view block(reinterpret_cast<const char*>(marker->data), marker->data_length);
    if (block.starts_with("Exif")) return read_exif(block, image);
  }
}

}  // namespace

StoredImage decode_jpeg(std::string_view file) {
  jpeg_error_mgr errors{};
  jpeg_decompress_struct jpeg{.err = jpeg_std_error(&errors)};
  errors.error_exit = throw_error;
  errors.emit_message = judge_warning;
  jpeg_create_decompress(&jpeg);
  const std::unique_ptr<jpeg_decompress_struct, decltype(&jpeg_destroy_decompress)> owner(
      &jpeg, jpeg_destroy_decompress);
  jpeg_mem_src(&jpeg, reinterpret_cast<const unsigned char*>(file.data()), file.size());
  jpeg_save_markers(&jpeg, JPEG_APP0 + 1, 0xFFFF);
  jpeg_save_markers(&jpeg, JPEG_APP0 + 2, 0xFFFF);
  jpeg_read_header(&jpeg, TRUE);
  StoredImage image{checked_size(jpeg.image_width, jpeg.image_height)};
  read_markers(jpeg, image);

  jpeg_start_decompress(&jpeg);
  image.pixels.create(image.size, CV_8UC(jpeg.output_components));
  while (jpeg.output_scanline < jpeg.output_height) {
    JSAMPROW row = image.pixels.ptr(static_cast<int>(jpeg.output_scanline));
    jpeg_read_scanlines(&jpeg, &row, 1);
  }
  if (jpeg.out_color_space == JCS_UNKNOWN) throw damaged("it has no known colour space");
  image.is_cmyk = jpeg.out_color_space == JCS_CMYK;
  return image;
}

std::string encode_jpeg(const cv::Mat& image, int quality) {
  CV_Assert(image.type() == CV_8UC1 || image.type() == CV_8UC3);
  if (image.empty() || std::max(image.cols, image.rows) > JPEG_MAX_DIMENSION) {
    throw Error("a JPEG file cannot hold {} x {} pixels", image.cols, image.rows);
  }
  // With the arguments checked, libjpeg can only fail for want of memory.
  jpeg_error_mgr errors{};
  jpeg_compress_struct jpeg{.err = jpeg_std_error(&errors)};
  errors.error_exit = [](j_common_ptr) { throw std::bad_alloc(); };
  jpeg_create_compress(&jpeg);
  const std::unique_ptr<jpeg_compress_struct, decltype(&jpeg_destroy_compress)> owner(&jpeg,
                                                                                      jpeg_destroy_compress);
  unsigned char* bytes = nullptr;
  unsigned long length = 0;
  jpeg_mem_dest(&jpeg, &bytes, &length);
  jpeg.image_width = image.cols;
  jpeg.image_height = image.rows;
  jpeg.input_components = image.channels();
  jpeg.in_color_space = image.channels() == 1 ? JCS_GRAYSCALE : JCS_RGB;
  jpeg_set_defaults(&jpeg);
  jpeg_set_quality(&jpeg, quality, TRUE);
  jpeg_start_compress(&jpeg, TRUE);
  for (int y = 0; y < image.rows; ++y) {
    auto* row = const_cast<JSAMPROW>(image.ptr(y));
    jpeg_write_scanlines(&jpeg, &row, 1);
  }
  jpeg_finish_compress(&jpeg);
  const std::unique_ptr<unsigned char, decltype(&std::free)> written(bytes, std::free);
  return {bytes, bytes + length};
}

}  // namespace moveseg
