// Pseudo-labels, from which a second stage learns: a mask, instance masks or boxes for each training image.
#pragma once

#include <opencv2/core.hpp>

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "config/schema.h"
#include "inference/predictor.h"
#include "io/error.h"
#include "media/mask_file.h"
#include "sources/training_set.h"

namespace moveseg {

// How labels are made and read. A run keeps the version that it began with.
// 1: Releases 0.1 and 0.2 kept a teacher's masks in one place although their `edges` differed, and merged the
// instances that touch in a label folder.
inline constexpr int kLabelVersion = 2;

struct LabelSource {
  std::string teacher;
  std::string second_teacher;
  std::string given;
  std::string examples;
  MaskFormat given_format = MaskFormat::kAuto;
  std::string teacher_encoder_weights;
  std::string second_encoder_weights;
  int teacher_size = 0;
  double teacher_dominance = 0;
  Refinement teacher_refine = Refinement::kAuto;
  std::vector<Step> teacher_skip;
  int version = kLabelVersion;

  void declare(Schema& schema);
  // For a second stage. Throws UsageError unless there is exactly one source, besides the examples.
  void check() const;
};

// Safe to use from several threads. An image may have an empty mask, and no box.
class PseudoLabels {
 public:
  virtual ~PseudoLabels() = default;

  // A digest that differs whenever a label would.
  virtual std::string identity() const = 0;
  // 0 or 255, at the image's `size`.
  virtual cv::Mat mask(int64_t image, cv::Size size) const = 0;
  // A mask for each object, as in postprocess/instance_map.h.
  virtual cv::Mat instances(int64_t image, cv::Size size) const = 0;
  // Around each object, in the pixels of that size.
  virtual std::vector<cv::Rect2d> boxes(int64_t image, cv::Size size) const = 0;
  // If not, the image's mask is empty, and nothing else may be asked of it.
  virtual bool has_label(int64_t /*image*/) const { return true; }
  // If not, only boxes() may be called.
  virtual bool has_masks() const { return true; }
};

// The images that have a label.
std::vector<int64_t> labelled_images(const PseudoLabels& labels, const TrainingSet& images);

// None of the images has a label with an object. Every rank throws it.
class NothingToLearn : public Error {
 public:
  using Error::Error;
};

// Collective. Whether any image's label has an object: in its mask, or else as a box larger than a pixel.
bool has_an_object(const PseudoLabels& labels, const TrainingSet& images, bool in_masks, World& world);

using MaskReader = std::function<cv::Mat(const fs::path&)>;

// A file for each image, or "" for one without.
std::unique_ptr<PseudoLabels> mask_file_labels(std::vector<fs::path> files, MaskReader read,
                                               std::string identity);

// An instance map for each image, in files that fill_file_cache has made.
std::unique_ptr<PseudoLabels> instance_file_labels(std::vector<fs::path> files, std::string identity);

}  // namespace moveseg
