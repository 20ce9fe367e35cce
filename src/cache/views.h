// Training views: square crops of photos, and the frozen networks' work on them.
#pragma once

#include <ATen/core/Tensor.h>

#include <array>
#include <span>
#include <string>
#include <vector>

#include "cache/survey.h"
#include "config/schema.h"
#include "data/crop.h"
#include "data/sampler.h"

namespace moveseg {

struct ViewOptions {
  int size = 224;
  int encoder_size = 224;
  std::string crop = "random";

  void declare(Schema& schema);
};

// A batch. What has not been computed yet is undefined.
struct Views {
  at::Tensor pixels;            // [N, size, size, 3], 8 bits
  at::Tensor encoder_pixels;    // The same crops at the encoder's size, where that is another
  at::Tensor tokens;            // Encoder::tokens
  at::Tensor inpainter_tokens;  // Mae::encode
  at::Tensor autoencoded;       // [N, 3, size, size], normalised

  // For a task that learns from labels.
  at::Tensor masks;                            // [N, size, size], 8 bits
  std::vector<std::vector<cv::Rect2d>> boxes;  // In the pixels of `sizes`
  std::vector<cv::Size> sizes;                 // As the network sees them; `pixels` may be padded beyond

  std::array<at::Tensor*, 6> parts() {
    return {&pixels, &encoder_pixels, &tokens, &inpainter_tokens, &autoencoded, &masks};
  }
};

// On the device, with real numbers as float32. The host does not wait for the copy.
at::Tensor upload(const at::Tensor& values, c10::Device device);
Views upload(Views views, c10::Device device);

// Room on the host for the pixels of `count` views.
Views blank_views(int64_t count, const ViewOptions& options);

// Fills one of them.
void cut_into(const Views& views, int64_t index, const cv::Mat& photo, const Crop& crop);

Crop choose_crop(cv::Size photo, Random random, bool mirrored, const ViewOptions& options);

class ViewSource {
 public:
  virtual ~ViewSource() = default;

  // A view of each sample's photo, chosen by its key, on the host. Safe to call from several threads.
  virtual Views read(std::span<const Sample> samples) const = 0;
};

class CroppedViews : public ViewSource {
 public:
  // What read() shows of the sample's photo, which has that size.
  virtual Crop crop_of(const Sample& sample, cv::Size photo) const = 0;
};

// A fresh crop every time, as in the paper. `photos` must outlive it.
std::unique_ptr<CroppedViews> live_views(const Photos& photos, const ViewOptions& options);

}  // namespace moveseg
