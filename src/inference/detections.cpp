#include "inference/detections.h"

#include <ATen/ATen.h>

#include "data/pixels.h"
#include "postprocess/instance_masks.h"

namespace moveseg {

std::vector<Detection> to_detections(const Detections& found, const NetworkInput& input) {
  const auto scores = found.scores.cpu();
  const auto shapes = (found.masks.defined() ? found.masks : found.boxes).cpu();
  std::vector<Detection> detections;
  for (int64_t i = 0; i < scores.size(0); ++i) {
    const double score = scores[i].item<float>();
    if (!found.masks.defined()) {
      const auto edges = shapes.accessor<float, 2>()[i];
      detections.push_back({{cv::Point2d(edges[0], edges[1]), cv::Point2d(edges[2], edges[3])}, score});
    } else if (auto detection =
                   detection_of_mask(to_image(shapes.narrow(0, i, 1)), size_of(input.images), score)) {
      detections.push_back(*std::move(detection));
    }
  }
  return detections;
}

}  // namespace moveseg
