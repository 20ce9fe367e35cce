#include "data/image_file.h"

#include <sys/mman.h>
#include <unistd.h>

#include <cerrno>
#include <memory>
#include <system_error>

#include "data/archives/members.h"
#include "data/formats/formats.h"
#include "data/image_search.h"

namespace moveseg {
namespace {

using File = std::unique_ptr<std::FILE, int (*)(std::FILE*)>;

Error last_error() {
  return Error("{}", std::generic_category().message(errno));
}

template <typename Work>
auto naming(const fs::path& file, const Work& work) try {
  return work();
} catch (const Error& cause) {
  throw UnreadableImage("cannot read {}: {}", file.string(), cause.what());
}

// Null for a member of an archive, and for an archive itself.
File open_loose(const fs::path& path) {
  if (kind_by_extension(path) == FileKind::kArchive) return {nullptr, &std::fclose};
  File file(std::fopen(path.c_str(), "rbe"), &std::fclose);
  if (!file && (errno != ENOTDIR || containing_file(path) == path)) throw last_error();
  return file;
}

// Not fmemopen, since libtiff needs a descriptor.
File open_in_memory(std::string_view bytes) {
  File file(fdopen(memfd_create("image", MFD_CLOEXEC), "rb"), &std::fclose);
  if (!file) throw last_error();
  write_all(fileno(file.get()), bytes, "memory");
  lseek(fileno(file.get()), 0, SEEK_SET);
  return file;
}

File open_file(const fs::path& path) {
  auto file = open_loose(path);
  return file ? std::move(file) : open_in_memory(read_member(path));
}

StoredImage decode(const File& file, Extent extent) {
  const auto format = identify_format(file.get());
  if (format.decode != nullptr) return format.decode(file.get(), extent);
  if (std::ferror(file.get()) != 0) throw last_error();
  if (!format.name.empty())
    throw Error("its format, {}, is not supported. Convert it to JPEG or PNG.", format.name);
  if (std::getc(file.get()) == EOF) throw Error("it is empty. Copy or download it again.");
  throw Error(
      "it is not a JPEG, PNG, HEIC, AVIF, JPEG XL, WebP, TIFF, BMP, GIF or PNM picture, whatever its name "
      "says.");
}

}  // namespace

StoredImage read_stored(const fs::path& file) {
  return naming(file, [&] { return decode(open_file(file), Extent::kPixels); });
}

std::string read_image_bytes(const fs::path& file) {
  return naming(file, [&] {
    const auto loose = open_loose(file);
    return loose ? read_rest(loose.get()) : read_member(file);
  });
}

StoredImage decode_stored(std::string_view bytes, const fs::path& name) {
  return naming(name, [&] { return decode(open_in_memory(bytes), Extent::kPixels); });
}

cv::Mat read_image(const fs::path& file) {
  return network_image(original_of(read_stored(file)));
}

cv::Mat read_mask(const fs::path& file) {
  return first_channel(read_stored(file), 255);
}

cv::Mat read_grey(const fs::path& file) {
  return first_channel(read_stored(file), 1);
}

cv::Size image_size(const fs::path& file) {
  const auto image = naming(file, [&] { return decode(open_file(file), Extent::kHeader); });
  return image.orientation >= 5 ? cv::Size(image.size.height, image.size.width) : image.size;
}

bool holds_image(const fs::path& file) try {
  return !identify_format(open_file(file).get()).name.empty();
} catch (const Error&) {
  return false;
}

}  // namespace moveseg
