// Training views: square crops of images, with their frozen features and labels.
#pragma once

#include <ATen/core/Tensor.h>

#include <array>
#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "config/schema.h"
#include "data/crop.h"
#include "data/sampler.h"
#include "sources/training_set.h"

namespace moveseg {

enum class CropKind { kRandom, kCentre };
constexpr auto names_of(CropKind /*choice*/) {
  return std::array{"random", "centre"};
}

struct ViewOptions {
  int size = 224;
  int encoder_size = 224;
  CropKind crop = CropKind::kRandom;
  bool pinned = false;  // Not a key: whether batches are read into page-locked memory, for a GPU.

  void declare(Schema& schema);
  // Uninitialised host memory for a part of a batch.
  at::Tensor blank(at::IntArrayRef shape, c10::ScalarType type = at::kByte) const;
};

// A batch of views. A part that is not needed, or not yet computed, is undefined.
struct Views {
  at::Tensor pixels;            // [N, size, size, 3], 8 bits
  at::Tensor encoder_pixels;    // The same crops at the encoder's size, if that differs
  at::Tensor tokens;            // Encoder::tokens
  at::Tensor inpainter_tokens;  // Mae::encode
  at::Tensor autoencoded;       // [N, 3, size, size], normalised

  // For a task that learns from labels.
  at::Tensor masks;                            // [N, size, size], 8 bits
  std::vector<std::vector<cv::Rect2d>> boxes;  // In the pixels of `sizes`
  std::vector<cv::Size> sizes;                 // As the network sees them; `pixels` may be padded beyond

  const at::Tensor& pixels_for_encoder() const { return encoder_pixels.defined() ? encoder_pixels : pixels; }
  std::array<at::Tensor*, 6> parts() {
    return {&pixels, &encoder_pixels, &tokens, &inpainter_tokens, &autoencoded, &masks};
  }
};

// On the device, with floating-point types as float32. The host does not wait for the copy.
at::Tensor upload(const at::Tensor& values, c10::Device device);
// The same, and a part that the cache holds as int8 is dequantised there.
Views upload(Views views, c10::Device device);

// Uninitialised host memory for the pixels of `count` views.
Views blank_views(int64_t count, const ViewOptions& options);

// Resizes an image or mask into one row of an 8-bit batch of squares.
void resize_into(const at::Tensor& squares, int64_t row, const cv::Mat& image);

// Crops and resizes the image into row `index` of the batch.
void cut_into(const Views& views, int64_t index, const cv::Mat& image, const Crop& crop);

Crop choose_crop(cv::Size image, Random random, bool mirrored, const ViewOptions& options);

class ViewSource {
 public:
  virtual ~ViewSource() = default;

  // A view of each sample's image, chosen by its key, on the host. Safe to call from several threads.
  virtual Views read(std::span<const Sample> samples) const = 0;
};

// The source whose read() is that function.
std::unique_ptr<ViewSource> view_source(std::function<Views(std::span<const Sample>)> read);

class CroppedViews : public ViewSource {
 public:
  // The crop that read() takes for this sample, given the size of its image.
  virtual Crop crop_of(const Sample& sample, cv::Size image) const = 0;
};

// A fresh crop every time, as in the paper. `images` must outlive it.
std::unique_ptr<CroppedViews> live_views(const TrainingSet& images, const ViewOptions& options);

}  // namespace moveseg
