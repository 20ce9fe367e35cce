#include "tasks/labelled_views.h"

#include <ATen/ATen.h>

#include <algorithm>

#include "data/augment.h"
#include "data/photo.h"
#include "data/resample.h"
#include "inference/objects.h"

namespace moveseg {
namespace {

using Samples = std::span<const Sample>;

class ViewsFrom final : public ViewSource {
 public:
  explicit ViewsFrom(std::function<Views(Samples)> reader) : reader_(std::move(reader)) {}
  Views read(Samples samples) const override { return reader_(samples); }

 private:
  std::function<Views(Samples)> reader_;
};

cv::Size size_of(const Photos& photos, const Sample& sample) {
  return photo_size(photos.files.at(static_cast<size_t>(sample.photo)));
}

// Resizes the picture into one row of a batch of squares.
void put(const cv::Mat& picture, const at::Tensor& squares, int64_t row) {
  const auto side = static_cast<int>(squares.size(1));
  at_size(picture, {side, side}).copyTo(cv::Mat(side, side, picture.type(), squares[row].data_ptr()));
}

at::Tensor blank_masks(const Views& views) {
  return at::empty(views.pixels.sizes().slice(0, 3), at::kByte);
}

std::vector<cv::Rect2d> boxes_to_learn(std::vector<cv::Rect2d> boxes, cv::Size photo, bool all) {
  std::ranges::stable_sort(boxes, std::greater{}, &cv::Rect2d::area);
  if (!all && !boxes.empty()) boxes.resize(1);
  std::erase_if(boxes,
                [&](const auto& box) { return all && box.area() < 0.01 * photo.width * photo.height; });
  return boxes;
}

// As they lie in a view of the crop.
std::vector<cv::Rect2d> boxes_in_view(const std::vector<cv::Rect2d>& boxes, const Crop& crop, cv::Size view) {
  const cv::Rect2d region = crop.region;
  std::vector<cv::Rect2d> seen;
  for (const auto& whole : boxes) {
    auto box = rescaled((whole & region) - region.tl(), region.size(), view);
    if (crop.mirrored) box.x = view.width - box.br().x;
    if (box.width >= 1 && box.height >= 1) seen.push_back(box);
  }
  return seen;
}

cv::Size with_short_side(cv::Size photo, int side, int max_side) {
  const double scale = std::min(static_cast<double>(side) / std::min(photo.width, photo.height),
                                static_cast<double>(max_side) / std::max(photo.width, photo.height));
  return {std::max(1, cvRound(photo.width * scale)), std::max(1, cvRound(photo.height * scale))};
}

at::Tensor padded_batch(const std::vector<cv::Mat>& pictures) {
  cv::Size room;
  for (const auto& picture : pictures)
    room = {std::max(room.width, picture.cols), std::max(room.height, picture.rows)};
  auto pixels = at::zeros({std::ssize(pictures), room.height, room.width, 3}, at::kByte);
  for (int64_t row = 0; const auto& picture : pictures)
    picture.copyTo(cv::Mat(room, CV_8UC3, pixels[row++].data_ptr())(cv::Rect({}, picture.size())));
  return pixels;
}

}  // namespace

std::unique_ptr<ViewSource> crops_with_masks(std::unique_ptr<CroppedViews> crops, const Photos& photos,
                                             const PseudoLabels& labels) {
  return std::make_unique<ViewsFrom>([source = std::shared_ptr(std::move(crops)), &photos,
                                      &labels](Samples samples) {
    auto views = source->read(samples);
    views.masks = blank_masks(views);
    for (int64_t row = 0; const auto& sample : samples) {
      const auto size = size_of(photos, sample);
      const auto side = static_cast<int>(views.masks.size(1));
      put(cut_view(labels.mask(sample.photo, size), source->crop_of(sample, size), side), views.masks, row++);
    }
    return views;
  });
}

std::unique_ptr<ViewSource> augmented_views(const Photos& photos, const PseudoLabels& labels,
                                            const ViewOptions& options) {
  return std::make_unique<ViewsFrom>([options, &photos, &labels](Samples samples) {
    auto views = blank_views(std::ssize(samples), options);
    views.masks = blank_masks(views);
    for (int64_t row = 0; const auto& sample : samples) {
      Random random(Purpose::kView, {sample.key});
      const auto photo = photos.read(sample.photo);
      const auto view =
          shrink_into_square({photo, labels.mask(sample.photo, photo.size())}, options.encoder_size, random);
      const auto picture = distort_colours(view.picture, random);
      put(picture, views.pixels, row);
      if (views.encoder_pixels.defined()) put(picture, views.encoder_pixels, row);
      put(view.mask, views.masks, row++);
    }
    return views;
  });
}

std::unique_ptr<ViewSource> crops_with_boxes(std::unique_ptr<CroppedViews> crops, const Photos& photos,
                                             const PseudoLabels& labels, bool all, int side) {
  return std::make_unique<ViewsFrom>(
      [source = std::shared_ptr(std::move(crops)), &photos, &labels, all, side](Samples samples) {
        auto views = source->read(samples);
        for (const auto& sample : samples) {
          const auto size = size_of(photos, sample);
          views.boxes.push_back(boxes_in_view(boxes_to_learn(labels.boxes(sample.photo, size), size, all),
                                              source->crop_of(sample, size),
                                              views.sizes.emplace_back(side, side)));
        }
        return views;
      });
}

std::unique_ptr<ViewSource> whole_photos_with_boxes(const Photos& photos, const PseudoLabels& labels,
                                                    bool all, std::vector<int> sides, int max_side) {
  return std::make_unique<ViewsFrom>(
      [choices = std::move(sides), max_side, &photos, &labels, all](Samples samples) {
        Views views;
        std::vector<cv::Mat> pictures;
        for (const auto& sample : samples) {
          Random random(Purpose::kView, {sample.key});
          const auto photo = photos.read(sample.photo);
          const Crop crop{.region = {{}, photo.size()}, .mirrored = random.below(2) == 1};
          const int side = choices[static_cast<size_t>(random.below(std::ssize(choices)))];
          const auto size = views.sizes.emplace_back(with_short_side(photo.size(), side, max_side));
          auto& picture = pictures.emplace_back(resample(photo, size, Filter::kBicubic));
          if (crop.mirrored) cv::flip(picture, picture, 1);
          views.boxes.push_back(boxes_in_view(
              boxes_to_learn(labels.boxes(sample.photo, photo.size()), photo.size(), all), crop, size));
        }
        views.pixels = padded_batch(pictures);
        return views;
      });
}

}  // namespace moveseg
