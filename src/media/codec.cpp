#include "media/codec.h"

#include <algorithm>
#include <array>

#include "media/formats/formats.h"

namespace moveseg {
namespace {

using namespace std::string_view_literals;

struct ImageFormat {
  std::string_view name;      // Empty if the file is no image that we know of.
  Decoder* decode = nullptr;  // Null for a format that we can only name.
};

// In a signature, '?' stands for any byte. The first that fits counts.
constexpr auto kSignatures = std::to_array<std::pair<std::string_view, ImageFormat>>({
    {"\xFF\xD8\xFF", {"JPEG", decode_jpeg}},
    {"\x89PNG\r\n\x1A\n", {"PNG", decode_png}},
    {"RIFF????WEBP", {"WebP", decode_webp}},
    {"BM?????????????\0\0\0"sv, {"BMP", decode_bmp}},
    {"GIF87a", {"GIF", decode_gif}},
    {"GIF89a", {"GIF", decode_gif}},
    {"II*\0????CR"sv, {"camera raw"}},
    {"II*\0"sv, {"TIFF", decode_tiff}},
    {"MM\0*"sv, {"TIFF", decode_tiff}},
    {"II+\0"sv, {"TIFF", decode_tiff}},
    {"MM\0+"sv, {"TIFF", decode_tiff}},
    {"????ftyphe", {"HEIC", decode_heif}},
    {"????ftypmif1", {"HEIC", decode_heif}},
    {"????ftypmsf1", {"HEIC", decode_heif}},
    {"????ftypavi", {"AVIF", decode_heif}},
    {"????ftypcrx ", {"camera raw"}},
    {"FUJIFILMCCD-RAW", {"camera raw"}},
    {"IIRO", {"camera raw"}},
    {"IIU\0"sv, {"camera raw"}},
    {"\xFF\x0A", {"JPEG XL", decode_jxl}},
    {"\0\0\0\x0CJXL "sv, {"JPEG XL", decode_jxl}},
    {"\0\0\0\x0CjP  "sv, {"JPEG 2000"}},
    {"\xFF\x4F\xFF\x51", {"JPEG 2000"}},
    {"8BPS", {"Photoshop"}},
    {"v/1\x01", {"OpenEXR"}},
});

bool is_pnm(std::string_view start) {
  const auto next = start.find_first_not_of(" \t\r\n", 2);
  return next != std::string_view::npos && next > 2 && start[0] == 'P' && start[1] >= '1' &&
         start[1] <= '6' && "#123456789"sv.find(start[next]) != std::string_view::npos;
}

ImageFormat identify_format(std::string_view bytes) {
  for (const auto& [signature, format] : kSignatures) {
    const auto fits = [](char wanted, char found) { return wanted == '?' || wanted == found; };
    if (std::ranges::equal(signature, bytes.substr(0, signature.size()), fits)) return format;
  }
  return is_pnm(bytes.substr(0, 18)) ? ImageFormat{"PNM", decode_pnm} : ImageFormat{};
}

}  // namespace

std::string_view image_format(std::string_view start) {
  return identify_format(start).name;
}

StoredImage decode_image(std::string_view bytes, const std::string& name) try {
  const auto format = identify_format(bytes);
  if (format.decode != nullptr) return format.decode(bytes);
  if (bytes.empty()) throw Error("it is empty. Copy or download it again.");
  if (!format.name.empty())
    throw Error("its format, {}, is not supported. Convert it to JPEG or PNG.", format.name);
  throw Error(
      "it is not a JPEG, PNG, HEIC, AVIF, JPEG XL, WebP, TIFF, BMP, GIF or PNM picture, whatever its name "
      "says.");
} catch (const Error& cause) {
  throw UnreadableImage("cannot read {}: {}", name, cause.what());
}

}  // namespace moveseg
