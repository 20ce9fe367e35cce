#include "data/views.h"

#include <ATen/ATen.h>

#include "data/quantize.h"
#include "media/resample.h"

namespace moveseg {
namespace {

class FunctionViews final : public ViewSource {
 public:
  explicit FunctionViews(std::function<Views(std::span<const Sample>)> reader) : reader_(std::move(reader)) {}
  Views read(std::span<const Sample> samples) const override { return reader_(samples); }

 private:
  std::function<Views(std::span<const Sample>)> reader_;
};

class LiveViews : public CroppedViews {
 public:
  LiveViews(const TrainingSet& images, ViewOptions options) : images_(images), options_(options) {}

  Views read(std::span<const Sample> samples) const override {
    auto views = blank_views(std::ssize(samples), options_);
    for (int64_t index = 0; const auto& sample : samples) {
      const auto image = images_.read(sample.image);
      cut_into(views, index++, image, crop_of(sample, image.size()));
    }
    return views;
  }

  Crop crop_of(const Sample& sample, cv::Size image) const override {
    Random random(Purpose::kView, {sample.key});
    const bool mirrored = random.below(2) == 1;
    return choose_crop(image, random, mirrored, options_);
  }

 private:
  const TrainingSet& images_;
  ViewOptions options_;
};

}  // namespace

void ViewOptions::declare(Schema& schema) {
  schema
      .add("views.size", size,
           "The side of the square training views: of the masks, and of what the discriminator sees")
      .between(16, 2048);
  schema.add("views.crop", crop, "The paper's random resized crop, or a centre crop of at most 4:3");
  schema.add("encoder.size", encoder_size, "The side at which the encoder sees a view").between(16, 2048);
}

at::Tensor ViewOptions::blank(at::IntArrayRef shape, c10::ScalarType type) const {
  return at::empty(shape, at::TensorOptions(type).pinned_memory(pinned));
}

at::Tensor upload(const at::Tensor& values, c10::Device device) {
  const auto there = (values.device() == device ? values : values.pin_memory())
                         .to(device, values.scalar_type(), /*non_blocking=*/true);
  return there.is_floating_point() ? there.to(at::kFloat) : there;
}

Views upload(Views views, c10::Device device) {
  for (auto* part : views.parts()) {
    if (!part->defined()) continue;
    *part = upload(*part, device);
    if (part->scalar_type() == at::kChar) *part = dequantize_rows(*part);
  }
  return views;
}

Views blank_views(int64_t count, const ViewOptions& options) {
  Views views{.pixels = options.blank({count, options.size, options.size, 3})};
  if (options.encoder_size != options.size) {
    views.encoder_pixels = options.blank({count, options.encoder_size, options.encoder_size, 3});
  }
  return views;
}

Crop choose_crop(cv::Size image, Random random, bool mirrored, const ViewOptions& options) {
  return {.region = options.crop == CropKind::kRandom ? random_region(image, random) : centre_region(image),
          .mirrored = mirrored};
}

void resize_into(const at::Tensor& squares, int64_t row, const cv::Mat& image) {
  const auto side = static_cast<int>(squares.size(1));
  at_size(image, {side, side}).copyTo(cv::Mat(side, side, image.type(), squares[row].data_ptr()));
}

void cut_into(const Views& views, int64_t index, const cv::Mat& image, const Crop& crop) {
  for (const auto& pixels : {views.pixels, views.encoder_pixels}) {
    if (pixels.defined()) resize_into(pixels, index, cut_view(image, crop, static_cast<int>(pixels.size(1))));
  }
}

std::unique_ptr<ViewSource> view_source(std::function<Views(std::span<const Sample>)> read) {
  return std::make_unique<FunctionViews>(std::move(read));
}

std::unique_ptr<CroppedViews> live_views(const TrainingSet& images, const ViewOptions& options) {
  return std::make_unique<LiveViews>(images, options);
}

}  // namespace moveseg
