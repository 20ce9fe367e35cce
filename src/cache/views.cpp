#include "cache/views.h"

#include <ATen/ATen.h>

namespace moveseg {
namespace {

class LiveViews : public CroppedViews {
 public:
  LiveViews(const Photos& photos, ViewOptions options) : photos_(photos), options_(std::move(options)) {}

  Views read(std::span<const Sample> samples) const override {
    auto views = blank_views(std::ssize(samples), options_);
    for (int64_t index = 0; const auto& sample : samples) {
      const auto photo = photos_.read(sample.photo);
      cut_into(views, index++, photo, crop_of(sample, photo.size()));
    }
    return views;
  }

  Crop crop_of(const Sample& sample, cv::Size photo) const override {
    Random random(Purpose::kView, {sample.key});
    const bool mirrored = random.below(2) == 1;
    return choose_crop(photo, random, mirrored, options_);
  }

 private:
  const Photos& photos_;
  ViewOptions options_;
};

}  // namespace

void ViewOptions::declare(Schema& schema) {
  schema.add("views.size", size, "The side of the images that are composed and judged").between(16, 2048);
  schema.add("views.crop", crop, "The paper's random crop, or always the centre, cut to at most 4:3")
      .one_of({"random", "centre"});
  schema.add("encoder.size", encoder_size, "The side at which the encoder sees a view").between(16, 2048);
}

at::Tensor upload(const at::Tensor& values, c10::Device device) {
  const auto there = (values.device() == device ? values : values.pin_memory())
                         .to(device, values.scalar_type(), /*non_blocking=*/true);
  return there.is_floating_point() ? there.to(at::kFloat) : there;
}

Views upload(Views views, c10::Device device) {
  for (auto* part : views.parts()) {
    if (part->defined()) *part = upload(*part, device);
  }
  return views;
}

Views blank_views(int64_t count, const ViewOptions& options) {
  Views views{.pixels = at::empty({count, options.size, options.size, 3}, at::kByte)};
  if (options.encoder_size != options.size) {
    views.encoder_pixels = at::empty({count, options.encoder_size, options.encoder_size, 3}, at::kByte);
  }
  return views;
}

Crop choose_crop(cv::Size photo, Random random, bool mirrored, const ViewOptions& options) {
  return {.region = options.crop == "random" ? random_region(photo, random) : centre_region(photo),
          .mirrored = mirrored};
}

void cut_into(const Views& views, int64_t index, const cv::Mat& photo, const Crop& crop) {
  for (const auto& pixels : {views.pixels, views.encoder_pixels}) {
    if (!pixels.defined()) continue;
    const auto side = static_cast<int>(pixels.size(1));
    cut_view(photo, crop, side).copyTo(cv::Mat(side, side, CV_8UC3, pixels[index].data_ptr()));
  }
}

std::unique_ptr<CroppedViews> live_views(const Photos& photos, const ViewOptions& options) {
  return std::make_unique<LiveViews>(photos, options);
}

}  // namespace moveseg
