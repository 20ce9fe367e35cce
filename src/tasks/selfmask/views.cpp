#include "tasks/selfmask/views.h"

#include <ATen/ATen.h>

#include "tasks/selfmask/augment.h"

namespace moveseg {

std::unique_ptr<ViewSource> augmented_views(const TrainingSet& images, const PseudoLabels& labels,
                                            const ViewOptions& options) {
  return view_source([options, &images, &labels](std::span<const Sample> samples) {
    auto views = blank_views(std::ssize(samples), options);
    views.masks = options.blank(views.pixels.sizes().slice(0, 3));
    for (int64_t row = 0; const auto& sample : samples) {
      Random random(Purpose::kView, {sample.key});
      const auto image = images.read(sample.image);
      const auto view =
          shrink_into_square({image, labels.mask(sample.image, image.size())}, options.encoder_size, random);
      const auto distorted = distort_colours(view.image, random);
      resize_into(views.pixels, row, distorted);
      if (views.encoder_pixels.defined()) resize_into(views.encoder_pixels, row, distorted);
      resize_into(views.masks, row++, view.mask);
    }
    return views;
  });
}

}  // namespace moveseg
