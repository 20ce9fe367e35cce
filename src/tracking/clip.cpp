#include "tracking/clip.h"

#include "media/mask_file.h"
#include "media/original.h"
#include "sources/image_file.h"
#include "tracking/flow.h"

namespace moveseg {

ClipFrame Clip::frame(int64_t index) {
  return frames_.get(index, [&] {
    const auto pixels = read_(index);
    if (pixels.empty())
      throw UnreadableImage("a video has lost its frame {} since it was first read. Run again.", index);
    const auto image = flattened(pixels);
    return ClipFrame{pixels, image, at_flow_size(image)};
  });
}

cv::Mat_<float> Clip::correction(int64_t index) {
  if (!corrections_.contains(index)) return {};
  const auto size = frame(index).image.size();
  try {
    const auto mask = read_mask(corrections_.at(index), MaskFormat::kLabelFolder).mask;
    if (mask.size() == size) return cv::Mat_<float>(mask) / 255;
  } catch (const UnreadableImage&) {
    return {};  // Writing that frame's labels reports the fault, as it does a wrong size.
  }
  return {};
}

}  // namespace moveseg
