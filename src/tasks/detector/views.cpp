#include "tasks/detector/views.h"

#include <ATen/ATen.h>

#include <algorithm>

#include "media/resample.h"
#include "postprocess/objects.h"

namespace moveseg {
namespace {

std::vector<cv::Rect2d> boxes_to_learn(std::vector<cv::Rect2d> boxes, cv::Size image, BoxChoice choice) {
  std::ranges::stable_sort(boxes, std::greater{}, &cv::Rect2d::area);
  if (choice == BoxChoice::kAll) {
    std::erase_if(boxes, [&](const auto& box) { return box.area() < 0.01 * image.width * image.height; });
  } else if (!boxes.empty()) {
    boxes.resize(1);
  }
  return boxes;
}

// Clips boxes to the crop, and maps them to the view's pixels.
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

cv::Size with_short_side(cv::Size image, int side, int max_side) {
  const double scale = std::min(static_cast<double>(side) / std::min(image.width, image.height),
                                static_cast<double>(max_side) / std::max(image.width, image.height));
  return {std::max(1, cvRound(image.width * scale)), std::max(1, cvRound(image.height * scale))};
}

at::Tensor padded_batch(const std::vector<cv::Mat>& images) {
  cv::Size room;
  for (const auto& image : images)
    room = {std::max(room.width, image.cols), std::max(room.height, image.rows)};
  auto pixels = at::zeros({std::ssize(images), room.height, room.width, 3}, at::kByte);
  for (int64_t row = 0; const auto& image : images)
    image.copyTo(cv::Mat(room, CV_8UC3, pixels[row++].data_ptr())(cv::Rect({}, image.size())));
  return pixels;
}

}  // namespace

std::unique_ptr<ViewSource> crops_with_boxes(std::unique_ptr<CroppedViews> crops, const TrainingSet& images,
                                             const PseudoLabels& labels, BoxChoice choice, int side) {
  return view_source([source = std::shared_ptr(std::move(crops)), &images, &labels, choice,
                      side](std::span<const Sample> samples) {
    auto views = source->read(samples);
    for (const auto& sample : samples) {
      const auto size = images.size_of(sample.image);
      views.boxes.push_back(boxes_in_view(boxes_to_learn(labels.boxes(sample.image, size), size, choice),
                                          source->crop_of(sample, size),
                                          views.sizes.emplace_back(side, side)));
    }
    return views;
  });
}

std::unique_ptr<ViewSource> whole_images_with_boxes(const TrainingSet& images, const PseudoLabels& labels,
                                                    BoxChoice choice, std::vector<int> sides, int max_side) {
  return view_source(
      [short_sides = std::move(sides), max_side, &images, &labels, choice](std::span<const Sample> samples) {
        Views views;
        std::vector<cv::Mat> resized;
        for (const auto& sample : samples) {
          Random random(Purpose::kView, {sample.key});
          const auto image = images.read(sample.image);
          const Crop crop{.region = {{}, image.size()}, .mirrored = random.below(2) == 1};
          const int side = short_sides[static_cast<size_t>(random.below(std::ssize(short_sides)))];
          const auto size = views.sizes.emplace_back(with_short_side(image.size(), side, max_side));
          auto& view = resized.emplace_back(resample(image, size, Filter::kBicubic));
          if (crop.mirrored) cv::flip(view, view, 1);
          views.boxes.push_back(boxes_in_view(
              boxes_to_learn(labels.boxes(sample.image, image.size()), image.size(), choice), crop, size));
        }
        views.pixels = padded_batch(resized);
        return views;
      });
}

}  // namespace moveseg
