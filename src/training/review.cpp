#include "training/review.h"

#include "io/text.h"
#include "media/resample.h"
#include "postprocess/certainty.h"
#include "report/comparison.h"

namespace moveseg {
namespace {

constexpr int kLongSide = 1024;  // Larger photos are shrunk, to bound the time and the memory.
constexpr double kMostlyEmpty = 0.7;
constexpr double kLeastAgreement = 0.5;

// Means over masks.
struct Traits {
  double area = 0;
  double border = 0;
  double empty = 0;

  explicit Traits(const Images& masks) {
    const auto count = static_cast<double>(masks.size());
    for (const auto& mask : masks) {
      area += cv::mean(mask)[0] / 255 / count;
      border += border_share(mask) / count;
      empty += (cv::countNonZero(mask) == 0 ? 1 : 0) / count;
    }
  }
};

Images masks_of(const Predictor& predictor, const Images& images) {
  Images masks;
  for (const auto& image : images) {
    // A detector's mask has its faint boxes too, but below one half.
    masks.push_back(predictor.refined_mask(image, Refinement::kAuto) > kForegroundAbove);
  }
  return masks;
}

Images some_labels(const PseudoLabels* labels, const TrainingSet& photos, int64_t count) {
  Images masks;
  if (labels == nullptr || !labels->has_masks()) return masks;
  for (const auto image : evenly_spaced(labelled_images(*labels, photos), count))
    masks.push_back(labels->mask(image, fit_within(photos.size_of(image), kLongSide)));
  return masks;
}

double mean_iou(const Images& masks, const Images& others) {
  double sum = 0;
  for (size_t i = 0; i < masks.size(); ++i) {
    const double either = cv::countNonZero(masks[i] | others[i]);
    sum += either > 0 ? cv::countNonZero(masks[i] & others[i]) / either : 1;
  }
  return sum / static_cast<double>(masks.size());
}

std::string advice(const Config& config) {
  if (config.is_second_stage())
    return "Compare the labels with the masks in the run's samples. If the labels are right, raise "
           "train.steps.";
  if (config.task().traits().labels == LabelKind::kNone) {
    return "MOVE from its own losses suits photos like ImageNet's. For others use --config adapt.yaml, with "
           "--examples if you can.";
  }
  return config.labels.examples.empty()
             ? "Say which object is meant: correct about five masks, and pass them as --examples in a new "
               "run.dir."
             : "Add examples of photos on which the masks are wrong, in a new run.dir.";
}

}  // namespace

Review review_run(const Predictor& model, const std::optional<Predictor>& start, const TrainingSet& photos,
                  const PseudoLabels* labels, const Config& config) {
  Images images;
  for (const auto& sample : fixed_samples(photos.size(), config.schedule.samples)) {
    const auto image = photos.read(sample.image);
    images.push_back(at_size(image, fit_within(image.size(), kLongSide)));
  }
  const auto masks = masks_of(model, images);
  const Traits own(masks);
  const Traits wanted(some_labels(labels, photos, config.schedule.samples));
  Review review{.summary = fmt::format("on {}, the masks cover {:.0f}% of the area",
                                       counted(std::ssize(images), "photo"), 100 * own.area)};
  const auto warn = [&](const std::string& fault) {
    review.warnings.push_back(fault + " " + advice(config));
  };
  if (own.empty > kMostlyEmpty && wanted.empty < 0.5) {
    warn(fmt::format("the model finds nothing in {:.0f} of {}.",
                     own.empty * static_cast<double>(images.size()), counted(std::ssize(images), "photo")));
  } else if (looks_like_background(own.area, own.border) &&
             !looks_like_background(wanted.area, wanted.border)) {
    warn(fmt::format(
        "the masks seem to have turned to the background: they cover {:.0f}% of the photos' borders.",
        100 * own.border));
  }

  std::vector<MaskRow> rows = {{"this run", masks}};
  if (start) {
    rows.insert(rows.begin(), {"start", masks_of(*start, images)});
    const double agreement = mean_iou(masks, rows.front().masks);
    review.summary += fmt::format(", and have an IoU of {:.2f} with the starting model's", agreement);
    // Labels are there to change the masks.
    if (agreement < kLeastAgreement && labels == nullptr)
      warn("the masks have left the starting model's. Look whether they are better. If not:");
  }
  review.picture = draw_comparison(images, rows);
  return review;
}

}  // namespace moveseg
