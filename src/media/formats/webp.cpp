#include <webp/demux.h>

#include <memory>

#include "media/formats/formats.h"

namespace moveseg {

// Of an animation, the first frame.
StoredImage decode_webp(std::string_view file) {
  const auto bytes = take_bytes(file, size_t{8} + number_at(file, 4, 4));
  const WebPData data{reinterpret_cast<const uint8_t*>(bytes.data()), bytes.size()};
  const std::unique_ptr<WebPDemuxer, decltype(&WebPDemuxDelete)> chunks(WebPDemux(&data), WebPDemuxDelete);
  if (!chunks) throw damaged("its chunks do not fit together");
  StoredImage image{checked_size(WebPDemuxGetI(chunks.get(), WEBP_FF_CANVAS_WIDTH),
                                 WebPDemuxGetI(chunks.get(), WEBP_FF_CANVAS_HEIGHT))};
  const auto chunk = [&](const char* name) {
    WebPChunkIterator found{};
    WebPDemuxGetChunk(chunks.get(), name, 1, &found);
    const std::string_view content(reinterpret_cast<const char*>(found.chunk.bytes), found.chunk.size);
    WebPDemuxReleaseChunkIterator(&found);
    return content;
  };
  read_exif(chunk("EXIF"), image);
  image.profile = chunk("ICCP");

  const std::unique_ptr<WebPAnimDecoder, decltype(&WebPAnimDecoderDelete)> frames(
      WebPAnimDecoderNew(&data, nullptr), WebPAnimDecoderDelete);
  uint8_t* rgba = nullptr;
  int milliseconds = 0;
  if (!frames || WebPAnimDecoderGetNext(frames.get(), &rgba, &milliseconds) == 0) {
    throw damaged("its pixels do not decode");
  }
  image.pixels = cv::Mat(image.size, CV_8UC4, rgba).clone();
  return image;
}

}  // namespace moveseg
