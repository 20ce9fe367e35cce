#include <gif_lib.h>

#include <memory>
#include <vector>

#include "media/formats/formats.h"

namespace moveseg {
namespace {

void check(const GifFileType& gif, int status) {
  if (status == GIF_OK) return;
  const char* message = GifErrorString(gif.Error);
  throw gif.Error == D_GIF_ERR_READ_FAILED ? truncated()
                                           : damaged(message != nullptr ? message : "a bad block");
}

// Reads up to the first frame's pixels, and returns the index that is transparent in it, or -1.
int find_first_frame(GifFileType& gif) {
  GraphicsControlBlock control{.TransparentColor = NO_TRANSPARENT_COLOR};
  for (GifRecordType record{}; record != IMAGE_DESC_RECORD_TYPE;) {
    check(gif, DGifGetRecordType(&gif, &record));
    if (record == TERMINATE_RECORD_TYPE) throw damaged("it has no frame");
    if (record != EXTENSION_RECORD_TYPE) continue;
    int code = 0;
    GifByteType* block = nullptr;
    check(gif, DGifGetExtension(&gif, &code, &block));
    if (code == GRAPHICS_EXT_FUNC_CODE && block != nullptr) DGifExtensionToGCB(block[0], block + 1, &control);
    while (block != nullptr) check(gif, DGifGetExtensionNext(&gif, &block));
  }
  check(gif, DGifGetImageDesc(&gif));
  return control.TransparentColor;
}

}  // namespace

// Of an animation, the first frame.
StoredImage decode_gif(std::string_view file) {
  const auto read = [](GifFileType* from, GifByteType* bytes, int count) {
    return static_cast<int>(take_up_to(*static_cast<std::string_view*>(from->UserData), bytes, count));
  };
  const auto close = [](GifFileType* opened) { DGifCloseFile(opened, nullptr); };
  const std::unique_ptr<GifFileType, decltype(close)> gif(DGifOpen(&file, read, nullptr));
  if (!gif) throw truncated();
  const int transparent = find_first_frame(*gif);
  const auto& frame = gif->Image;
  StoredImage image{checked_size(std::max(gif->SWidth, frame.Left + frame.Width),
                                 std::max(gif->SHeight, frame.Top + frame.Height))};

  const auto* palette = frame.ColorMap != nullptr ? frame.ColorMap : gif->SColorMap;
  if (palette == nullptr || frame.Width == 0) throw damaged("its first frame has no colours");
  image.pixels = cv::Mat::zeros(image.size, CV_8UC4);
  std::vector<GifPixelType> indices(frame.Width);
  using Passes = std::vector<std::pair<int, int>>;
  for (const auto& [first, step] :
       frame.Interlace ? Passes{{0, 8}, {4, 8}, {2, 4}, {1, 2}} : Passes{{0, 1}}) {
    for (int y = first; y < frame.Height; y += step) {
      check(*gif, DGifGetLine(gif.get(), indices.data(), frame.Width));
      for (auto* pixel = image.pixels.ptr<cv::Vec4b>(frame.Top + y, frame.Left); const int index : indices) {
        const auto colour = index < palette->ColorCount ? palette->Colors[index] : GifColorType{};
        *pixel++ = cv::Vec4b(colour.Red, colour.Green, colour.Blue, index == transparent ? 0 : 255);
      }
    }
  }
  return image;
}

}  // namespace moveseg
