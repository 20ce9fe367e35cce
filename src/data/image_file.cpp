#include "data/image_file.h"

#include <sys/mman.h>
#include <unistd.h>
#include <opencv2/imgproc.hpp>

#include <cerrno>
#include <memory>
#include <system_error>

#include "data/archives/members.h"
#include "data/formats/formats.h"
#include "data/image_search.h"
#include "io/digest.h"

namespace moveseg {
namespace {

using File = std::unique_ptr<std::FILE, int (*)(std::FILE*)>;

bool is_packed(const fs::path& path) {
  return kind_by_extension(containing_file(path)) == FileKind::kArchive;
}

File open_file(const fs::path& path) {
  if (!is_packed(path)) return {std::fopen(path.c_str(), "rbe"), &std::fclose};
  // A file in memory, and not fmemopen, since libtiff needs a descriptor.
  const auto bytes = read_member(path);
  File file(fdopen(memfd_create("member", MFD_CLOEXEC), "rb"), &std::fclose);
  if (!file) return file;
  write_all(fileno(file.get()), bytes, path);
  lseek(fileno(file.get()), 0, SEEK_SET);
  return file;
}

StoredImage decode(const fs::path& path, Extent extent) try {
  const auto file = open_file(path);
  if (!file) throw Error("{}", std::generic_category().message(errno));
  const auto format = identify_format(file.get());
  if (format.decode != nullptr) return format.decode(file.get(), extent);
  if (std::ferror(file.get()) != 0) throw Error("{}", std::generic_category().message(errno));
  if (!format.name.empty())
    throw Error("its format, {}, is not supported. Convert it to JPEG or PNG.", format.name);
  if (std::getc(file.get()) == EOF) throw Error("it is empty. Copy or download it again.");
  throw Error("it is not a JPEG, PNG, WebP, TIFF, BMP, GIF or PNM picture, whatever its name says.");
} catch (const Error& cause) {
  throw UnreadableImage("cannot read {}: {}", path.string(), cause.what());
}

template <int kChannels>
cv::Mat over_white(const cv::Mat& pixels) {
  cv::Mat_<cv::Vec3b> rgb(pixels.size());
  for (int y = 0; y < rgb.rows; ++y) {
    const uint8_t* from = pixels.ptr(y);
    for (int x = 0; x < rgb.cols; ++x, from += kChannels) {
      for (int c = 0; c < 3; ++c) {
        const int ink = 255 - from[kChannels == 2 ? 0 : c];
        rgb(y, x)[c] = static_cast<uint8_t>(255 - (((ink * from[kChannels - 1]) + 127) / 255));
      }
    }
  }
  return rgb;
}

// A file that holds only 0 and 1 is multiplied by `binary_scale`.
cv::Mat first_channel(const fs::path& file, double binary_scale) {
  auto [size, orientation, mask] = decode(file, Extent::kPixels);
  if (mask.channels() > 1) cv::extractChannel(mask, mask, 0);
  if (cv::norm(mask, cv::NORM_INF) == 1) {
    mask.convertTo(mask, CV_8U, binary_scale);
  } else if (mask.depth() == CV_16U) {
    mask.convertTo(mask, CV_8U, 1.0 / 257);
  }
  return turned_upright(mask, orientation);
}

}  // namespace

cv::Mat read_image(const fs::path& file) {
  auto [size, orientation, pixels] = decode(file, Extent::kPixels);
  if (pixels.depth() == CV_16U) pixels.convertTo(pixels, CV_8U, 1.0 / 257);
  if (pixels.channels() == 1) cv::cvtColor(pixels, pixels, cv::COLOR_GRAY2RGB);
  if (pixels.channels() == 2) pixels = over_white<2>(pixels);
  if (pixels.channels() == 4) pixels = over_white<4>(pixels);
  return turned_upright(pixels, orientation);
}

cv::Mat read_mask(const fs::path& file) {
  return first_channel(file, 255);
}

cv::Mat read_grey(const fs::path& file) {
  return first_channel(file, 1);
}

cv::Size image_size(const fs::path& file) {
  const auto [size, orientation, pixels] = decode(file, Extent::kHeader);
  return orientation >= 5 ? cv::Size(size.height, size.width) : size;
}

uint64_t image_digest(const fs::path& file) {
  if (!is_packed(file)) return hash64(read_bytes(file));
  try {
    return hash64(read_member(file));
  } catch (const Error& cause) {
    throw UnreadableImage("cannot read {}: {}", file.string(), cause.what());
  }
}

bool holds_image(const fs::path& file) try {
  const auto opened = open_file(file);
  return opened && !identify_format(opened.get()).name.empty();
} catch (const Error&) {
  return false;
}

cv::Mat turned_upright(cv::Mat image, int orientation) {
  if (orientation >= 5) image = cv::Mat(image.t());
  // After the transpose, orientations 2 to 4 (and 6 to 8) flip left to right, both ways, and upside down.
  const int rest = (orientation - 1) % 4;
  if (rest > 0) cv::flip(image, image, rest == 1 ? 1 : rest == 2 ? -1 : 0);
  return image;
}

}  // namespace moveseg
