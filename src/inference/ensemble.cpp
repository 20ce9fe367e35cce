#include "inference/ensemble.h"

#include "io/digest.h"
#include "media/resample.h"

namespace moveseg {

Predictor ensemble_of(const Predictor& first, const Predictor& second) {
  const auto segment = [first = first.segment, second = second.segment](const Images& images) {
    auto masks = first(images);
    for (size_t i = 0; const auto& other : second(images)) {
      auto& mask = masks[i++];
      cv::addWeighted(mask, 0.5, at_size(other, mask.size()), 0.5, 0, mask);
    }
    return masks;
  };
  return {.segment = segment,
          .identity = fingerprint(first.identity + " " + second.identity),
          .refinement = first.refinement,
          .rules = first.rules,
          .batch = first.batch};
}

}  // namespace moveseg
