#include "tasks/mask_views.h"

#include <ATen/ATen.h>

namespace moveseg {

std::unique_ptr<ViewSource> crops_with_masks(std::unique_ptr<CroppedViews> crops, const TrainingSet& images,
                                             const PseudoLabels& labels) {
  return view_source(
      [source = std::shared_ptr(std::move(crops)), &images, &labels](std::span<const Sample> samples) {
        auto views = source->read(samples);
        views.masks = at::empty(views.pixels.sizes().slice(0, 3), at::kByte);
        for (int64_t row = 0; const auto& sample : samples) {
          const auto size = images.size_of(sample.image);
          const auto side = static_cast<int>(views.masks.size(1));
          resize_into(views.masks, row++,
                      cut_view(labels.mask(sample.image, size), source->crop_of(sample, size), side));
        }
        return views;
      });
}

}  // namespace moveseg
