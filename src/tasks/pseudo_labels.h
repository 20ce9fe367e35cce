// What a second stage learns from: a mask or boxes for each training photo.
#pragma once

#include <opencv2/core.hpp>

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "cache/survey.h"
#include "config/schema.h"
#include "distributed/device.h"
#include "io/error.h"

namespace moveseg {

struct LabelSource {
  std::string teacher;
  std::string given;
  std::string teacher_encoder_weights;
  int teacher_size = 0;
  std::string teacher_refine = "auto";

  void declare(Schema& schema);
  // Throws UsageError unless there is exactly one source.
  void check() const;
};

// Safe to use from several threads. A photo may have an empty mask, and no box.
class PseudoLabels {
 public:
  virtual ~PseudoLabels() = default;

  // Differs whenever a label would.
  virtual std::string identity() const = 0;
  // 0 or 255, at the photo's `size`.
  virtual cv::Mat mask(int64_t photo, cv::Size size) const = 0;
  // Around each object, in the pixels of that size.
  virtual std::vector<cv::Rect2d> boxes(int64_t photo, cv::Size size) const = 0;
};

// None of the photos has a label with an object. Every rank throws it.
class NothingToLearn : public Error {
 public:
  using Error::Error;
};

// Collective. Whether any photo's label has an object: in its mask, or else as a box larger than a pixel.
bool has_an_object(const PseudoLabels& labels, const Photos& photos, bool in_masks, World& world);

using MaskReader = std::function<cv::Mat(const fs::path&)>;

// A file for each photo, or "" for one without.
std::unique_ptr<PseudoLabels> mask_file_labels(std::vector<fs::path> files, MaskReader read,
                                               std::string identity);

// Collective. Has the teacher label those photos whose masks are not yet under `store`, or with `verify`
// cannot be read.
std::unique_ptr<PseudoLabels> teacher_labels(const LabelSource& source, const DeviceOptions& device,
                                             const Photos& photos, const fs::path& store, bool verify,
                                             World& world, const StopCheck& check_stop);

}  // namespace moveseg
