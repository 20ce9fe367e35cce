#include "sources/kinds.h"

#include "io/file_reader.h"
#include "io/text.h"
#include "media/codec.h"
#include "media/video.h"
#include "sources/archives/formats.h"

namespace moveseg {
namespace {

constexpr std::string_view kImageExtensions =
    " .jpg .jpeg .jpe .jfif .png .webp .bmp .dib .tif .tiff .gif .ppm .pgm .pbm .pnm .heic .heif .hif .avif "
    ".jxl"
    // These cannot be read, but a user must hear of them.
    " .jp2 .j2k .psd .exr .tga .dng .cr2 .cr3 .nef .arw .raf .orf .rw2 ";

// Videos are told by their content. These names only make sure that a damaged or packed one is reported.
constexpr std::string_view kVideoExtensions =
    " .mp4 .m4v .mov .avi .mkv .webm .mpg .mpeg .mts .wmv .ogv .3gp .m2ts .flv .mxf .vob ";

// Empty for a file that cannot be read.
std::string first_bytes(const fs::path& file) try {
  return FileReader(file).read(0, 512);
} catch (const Error&) {
  return "";
}

// Spares loading FFmpeg for the labels and notes that lie among photos.
bool is_text(std::string_view start) {
  return !start.starts_with("YUV4MPEG") &&
         std::ranges::none_of(start, [](unsigned char letter) { return letter < '\t'; });
}

}  // namespace

FileKind kind_by_name(const fs::path& file) {
  const auto word = " " + lower_case(file.extension()) + " ";
  if (kImageExtensions.find(word) != std::string_view::npos) return FileKind::kImage;
  if (kVideoExtensions.find(word) != std::string_view::npos) return FileKind::kVideo;
  return archive_format(file) != nullptr ? FileKind::kArchive : FileKind::kOther;
}

FileKind classify(const fs::path& file, Wanted wanted) {
  const auto named = kind_by_name(file);
  const bool with_videos = wanted == Wanted::kImagesAndVideos;
  const bool is_settled = named == FileKind::kArchive || (named != FileKind::kOther && !with_videos);
  if (std::error_code ignored; is_settled || !fs::is_regular_file(file, ignored)) return named;
  const auto start = first_bytes(file);
  if (!image_format(start).empty()) return FileKind::kImage;
  return with_videos && named != FileKind::kVideo && !is_text(start) && holds_video(file) ? FileKind::kVideo
                                                                                          : named;
}

bool is_system_file(const std::string& name) {
  return name.starts_with('.') || name == "Thumbs.db" || name == "desktop.ini" || name == "__MACOSX" ||
         name == "@eaDir";
}

}  // namespace moveseg
