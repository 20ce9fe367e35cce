#include <tiffio.h>

#include <opencv2/imgproc.hpp>

#include <array>
#include <memory>
#include <mutex>
#include <vector>

#include "media/formats/formats.h"

namespace moveseg {
namespace {

constexpr std::string_view kBadPixels = "its pixels are cut off or do not decode";

struct TiffInMemory {
  std::string_view bytes;
  toff_t position = 0;

  TIFF* open() {
    const auto read = [](thandle_t handle, void* target, tmsize_t count) {
      auto& self = *static_cast<TiffInMemory*>(handle);
      auto rest = self.bytes.substr(std::min<toff_t>(self.position, self.bytes.size()));
      const auto done = take_up_to(rest, target, static_cast<size_t>(count));
      self.position += done;
      return static_cast<tmsize_t>(done);
    };
    const auto seek = [](thandle_t handle, toff_t offset, int whence) {
      auto& self = *static_cast<TiffInMemory*>(handle);
      return self.position = offset + (whence == SEEK_CUR   ? self.position
                                       : whence == SEEK_END ? self.bytes.size()
                                                            : 0);
    };
    const auto size = [](thandle_t handle) -> toff_t {
      return static_cast<TiffInMemory*>(handle)->bytes.size();
    };
    return TIFFClientOpen(
        "", "rm", this, read, /*write=*/read, seek, /*close=*/[](thandle_t) { return 0; }, size, nullptr,
        nullptr);
  }
};

template <typename T>
T field(TIFF* tiff, uint32_t tag) {
  T value{};
  TIFFGetFieldDefaulted(tiff, tag, &value);
  return value;
}

// The samples as stored, of 8 or 16 bits, from strips or tiles and from one plane or several.
cv::Mat read_samples(TIFF* tiff, cv::Size size, int depth, int channels) {
  const bool tiled = TIFFIsTiled(tiff) != 0;
  const auto block_size =
      tiled
          ? checked_size(field<uint32_t>(tiff, TIFFTAG_TILEWIDTH), field<uint32_t>(tiff, TIFFTAG_TILELENGTH))
          : checked_size(size.width,
                         std::min<uint32_t>(field<uint32_t>(tiff, TIFFTAG_ROWSPERSTRIP), size.height));
  std::vector<cv::Mat> planes(field<uint16_t>(tiff, TIFFTAG_PLANARCONFIG) == PLANARCONFIG_SEPARATE ? channels
                                                                                                   : 1);
  cv::Mat block(block_size, CV_MAKETYPE(depth, channels / static_cast<int>(planes.size())));
  const auto read = tiled ? TIFFReadEncodedTile : TIFFReadEncodedStrip;
  for (uint32_t index = 0; auto& plane : planes) {
    plane.create(size, block.type());
    for (int y = 0; y < size.height; y += block.rows) {
      for (int x = 0; x < size.width; x += block.cols) {
        const auto place = cv::Rect({x, y}, block_size) & cv::Rect({}, size);
        const auto bytes = static_cast<tmsize_t>(block.step * (tiled ? block.rows : place.height));
        if (read(tiff, index++, block.data, bytes) != bytes) throw damaged(kBadPixels);
        block(cv::Rect({}, place.size())).copyTo(plane(place));
      }
    }
  }
  if (planes.size() == 1) return planes[0];
  cv::Mat samples;
  cv::merge(planes, samples);
  return samples;
}

cv::Mat first_channels(const cv::Mat& samples, int count) {
  if (samples.channels() == count) return samples;
  constexpr std::array kSameToSame = {0, 0, 1, 1, 2, 2, 3, 3};
  cv::Mat kept(samples.size(), CV_MAKETYPE(samples.depth(), count));
  cv::mixChannels(&samples, 1, &kept, 1, kSameToSame.data(), count);
  return kept;
}

// Everything else: palettes, few bits, YCbCr, Lab, premultiplied alpha.
cv::Mat read_through_rgba(TIFF* tiff, cv::Size size, int orientation) {
  std::array<char, 1024> reason{};
  if (TIFFRGBAImageOK(tiff, reason.data()) == 0) {
    throw Error("it is a rare kind of TIFF ({}). Convert it to PNG.", reason.data());
  }
  cv::Mat rgba(size, CV_8UC4);
  // Asked for the file's own orientation, libtiff turns nothing.
  if (TIFFReadRGBAImageOriented(tiff, size.width, size.height, rgba.ptr<uint32_t>(), orientation, 1) == 0) {
    throw damaged(kBadPixels);
  }
  cv::cvtColor(rgba, rgba, cv::COLOR_mRGBA2RGBA);
  return rgba;
}

void read_pixels(TIFF* tiff, StoredImage& image) {
  const int format = field<uint16_t>(tiff, TIFFTAG_SAMPLEFORMAT);
  const int bits = field<uint16_t>(tiff, TIFFTAG_BITSPERSAMPLE);
  if ((format != SAMPLEFORMAT_UINT && format != SAMPLEFORMAT_VOID) || bits > 16) {
    throw Error(
        "its samples are signed, floating-point or over 16 bits, so black and white are unknown. Convert it "
        "to 8 or 16 bits.");
  }
  if (const auto scheme = field<uint16_t>(tiff, TIFFTAG_COMPRESSION); TIFFIsCODECConfigured(scheme) == 0)
    throw Error("this libtiff lacks its kind of compression, number {}. Convert it to PNG.", scheme);
  uint16_t extras = 0;
  uint16_t* kinds = nullptr;
  TIFFGetFieldDefaulted(tiff, TIFFTAG_EXTRASAMPLES, &extras, &kinds);
  const int extra = extras > 0 ? kinds[0] : EXTRASAMPLE_UNSPECIFIED;
  const int model = field<uint16_t>(tiff, TIFFTAG_PHOTOMETRIC);
  const int colours = model == PHOTOMETRIC_MINISBLACK  ? 1
                      : model == PHOTOMETRIC_RGB       ? 3
                      : model == PHOTOMETRIC_SEPARATED ? 4
                                                       : 0;
  const int channels = field<uint16_t>(tiff, TIFFTAG_SAMPLESPERPIXEL);
  if (colours == 0 || channels < colours || channels > 8 || (bits != 8 && bits != 16) ||
      extra == EXTRASAMPLE_ASSOCALPHA) {
    image.pixels = read_through_rgba(tiff, image.size, image.orientation);
    return;
  }
  const auto samples = read_samples(tiff, image.size, bits == 8 ? CV_8U : CV_16U, channels);
  image.is_cmyk = colours == 4;
  image.pixels =
      image.is_cmyk
          ? ~in_8_bits(first_channels(samples, 4))
          : first_channels(samples, std::min(channels, colours + (extra == EXTRASAMPLE_UNASSALPHA ? 1 : 0)));
}

}  // namespace

// Of several pages, the first.
StoredImage decode_tiff(std::string_view file) {
  static std::once_flag silenced;
  std::call_once(silenced, [] {
    TIFFSetErrorHandler(nullptr);
    TIFFSetWarningHandler(nullptr);
  });
  TiffInMemory memory{file};
  const std::unique_ptr<TIFF, decltype(&TIFFCleanup)> owner(memory.open(), TIFFCleanup);
  TIFF* tiff = owner.get();
  if (tiff == nullptr) throw damaged("its directory is cut off or malformed");
  // A raw file is a TIFF whose first page is a thumbnail.
  if ((field<uint32_t>(tiff, TIFFTAG_SUBFILETYPE) & FILETYPE_REDUCEDIMAGE) != 0) {
    throw Error("it starts with a thumbnail, as camera raw files do. Convert it to JPEG or PNG.");
  }
  StoredImage image{
      checked_size(field<uint32_t>(tiff, TIFFTAG_IMAGEWIDTH), field<uint32_t>(tiff, TIFFTAG_IMAGELENGTH)),
      field<uint16_t>(tiff, TIFFTAG_ORIENTATION)};
  image.dpi = dpi_of({field<float>(tiff, TIFFTAG_XRESOLUTION), field<float>(tiff, TIFFTAG_YRESOLUTION)},
                     field<uint16_t>(tiff, TIFFTAG_RESOLUTIONUNIT));
  uint32_t length = 0;
  const char* profile = nullptr;
  if (TIFFGetField(tiff, TIFFTAG_ICCPROFILE, &length, &profile) != 0) image.profile.assign(profile, length);
  read_pixels(tiff, image);
  return image;
}

}  // namespace moveseg
