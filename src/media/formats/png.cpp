#include <png.h>
#include <zlib.h>

#include <array>
#include <bit>

#include "media/formats/formats.h"

namespace moveseg {
namespace {

constexpr double kMetresPerInch = 0.0254;

// libpng expects its error handler not to return, and leaves nothing for an exception to leak.
class Codec {
 public:
  enum class Direction { kRead, kWrite };

  explicit Codec(Direction direction) : direction_(direction) {
    const auto create = direction == Direction::kRead ? png_create_read_struct : png_create_write_struct;
    png = create(
        PNG_LIBPNG_VER_STRING, nullptr, [](png_structp, const char* message) { throw damaged(message); },
        [](png_structp, const char*) {});
    info = png_create_info_struct(png);
    png_set_user_limits(png, PNG_UINT_31_MAX, PNG_UINT_31_MAX);
  }
  Codec(const Codec&) = delete;
  Codec& operator=(const Codec&) = delete;
  ~Codec() {
    direction_ == Direction::kRead ? png_destroy_read_struct(&png, &info, nullptr)
                                   : png_destroy_write_struct(&png, &info);
  }

  png_structp png;
  png_infop info;

 private:
  Direction direction_;
};

// libpng would find an eXIf chunk that follows the pixels only by decoding them.
void find_exif(std::string_view file, StoredImage& image) {
  for (size_t at = 8; at + 8 <= file.size() && file.substr(at + 4, 4) != "IEND";) {
    const auto length = number_at(file, at, 4, true);
    if (file.substr(at + 4, 4) == "eXIf") return read_exif(file.substr(at + 8, length), image);
    at += size_t{12} + length;
  }
}

void read_chunks(const Codec& codec, StoredImage& image) {
  char* name = nullptr;
  int compression = 0;
  png_bytep profile = nullptr;
  png_uint_32 length = 0;
  png_get_iCCP(codec.png, codec.info, &name, &compression, &profile, &length);
  image.profile.assign(profile, profile + length);
  image.dpi = cv::Size2d(png_get_x_pixels_per_meter(codec.png, codec.info),
                         png_get_y_pixels_per_meter(codec.png, codec.info)) *
              kMetresPerInch;
  image.states_depth = png_get_valid(codec.png, codec.info, PNG_INFO_sBIT) != 0;
  png_colorp palette = nullptr;
  int count = 0;
  png_get_PLTE(codec.png, codec.info, &palette, &count);
  for (int i = 0; i < count; ++i)
    image.palette.emplace_back(palette[i].red, palette[i].green, palette[i].blue);
}

void write_chunks(const Codec& codec, const Original& image) {
  png_set_benign_errors(codec.png, 1);  // libpng would refuse some profiles that are in wide use.
  if (!image.profile.empty()) {
    png_set_iCCP(codec.png, codec.info, "ICC profile", PNG_COMPRESSION_TYPE_BASE,
                 reinterpret_cast<png_const_bytep>(image.profile.data()), image.profile.size());
  }
  if (const cv::Size per_metre = image.dpi / kMetresPerInch; !per_metre.empty())
    png_set_pHYs(codec.png, codec.info, per_metre.width, per_metre.height, PNG_RESOLUTION_METER);
}

}  // namespace

StoredImage decode_png(std::string_view file) {
  const Codec codec(Codec::Direction::kRead);
  auto rest = file;
  png_set_read_fn(codec.png, &rest, [](png_structp png, png_bytep bytes, size_t count) {
    if (take_up_to(*static_cast<std::string_view*>(png_get_io_ptr(png)), bytes, count) != count)
      throw truncated();
  });
  png_read_info(codec.png, codec.info);
  StoredImage image{
      checked_size(png_get_image_width(codec.png, codec.info), png_get_image_height(codec.png, codec.info))};
  read_chunks(codec, image);
  png_set_expand(codec.png);
  if (std::endian::native == std::endian::little) png_set_swap(codec.png);
  const int passes = png_set_interlace_handling(codec.png);
  png_read_update_info(codec.png, codec.info);
  const int depth = png_get_bit_depth(codec.png, codec.info) == 16 ? CV_16U : CV_8U;
  image.pixels.create(image.size, CV_MAKETYPE(depth, png_get_channels(codec.png, codec.info)));
  for (int pass = 0; pass < passes; ++pass) {
    for (int y = 0; y < image.size.height; ++y) png_read_row(codec.png, image.pixels.ptr(y), nullptr);
  }
  find_exif(file, image);
  return image;
}

std::string encode_png(const Original& image) {
  const auto& pixels = image.pixels;
  CV_Assert(!pixels.empty() && (pixels.depth() == CV_8U || pixels.depth() == CV_16U) &&
            pixels.channels() <= 4);
  constexpr std::array kTypes = {PNG_COLOR_TYPE_GRAY, PNG_COLOR_TYPE_GA, PNG_COLOR_TYPE_RGB,
                                 PNG_COLOR_TYPE_RGBA};
  std::string file;
  const Codec codec(Codec::Direction::kWrite);
  png_set_write_fn(
      codec.png, &file,
      [](png_structp png, png_bytep bytes, size_t count) {
        static_cast<std::string*>(png_get_io_ptr(png))->append(reinterpret_cast<const char*>(bytes), count);
      },
      [](png_structp) {});
  png_set_IHDR(codec.png, codec.info, pixels.cols, pixels.rows, pixels.depth() == CV_8U ? 8 : 16,
               kTypes.at(pixels.channels() - 1), PNG_INTERLACE_NONE, PNG_COMPRESSION_TYPE_DEFAULT,
               PNG_FILTER_TYPE_DEFAULT);
  // A mask is mostly runs, so a search for matches would cost much and gain little.
  png_set_filter(codec.png, PNG_FILTER_TYPE_BASE, PNG_FILTER_UP);
  png_set_compression_strategy(codec.png, Z_RLE);
  write_chunks(codec, image);
  png_write_info(codec.png, codec.info);
  if (std::endian::native == std::endian::little) png_set_swap(codec.png);
  for (int y = 0; y < pixels.rows; ++y) png_write_row(codec.png, pixels.ptr(y));
  png_write_end(codec.png, nullptr);
  return file;
}

// Editors choose each row's filter, and none gives the first row "up", since nothing lies above it.
bool is_from_encode_png(std::string_view bytes) {
  constexpr size_t kHeightAt = 20;
  if (!bytes.starts_with("\x89PNG")) return false;
  for (size_t at = 8; at + 8 <= bytes.size(); at += size_t{12} + number_at(bytes, at, 4, true)) {
    const auto type = bytes.substr(at + 4, 4);
    if (type == "IHDR" || type == "iCCP" || type == "pHYs") continue;
    if (type != "IDAT" || at < kHeightAt) break;
    const auto rows = bytes.substr(at + 8);
    std::array<Bytef, 1> filter = {PNG_FILTER_VALUE_LAST};
    uLongf length = filter.size();
    uncompress(filter.data(), &length, reinterpret_cast<const Bytef*>(rows.data()), rows.size());
    // libpng filters no image of a single row.
    return filter[0] ==
           (number_at(bytes, kHeightAt, 4, true) > 1 ? PNG_FILTER_VALUE_UP : PNG_FILTER_VALUE_NONE);
  }
  return false;
}

}  // namespace moveseg
