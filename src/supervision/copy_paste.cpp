#include "supervision/copy_paste.h"

#include <opencv2/imgproc.hpp>

#include "media/resample.h"
#include "postprocess/instance_map.h"

namespace moveseg {
namespace {

struct Cutout {
  cv::Mat image;
  cv::Mat mask;  // Empty if the source had no object.
};

struct Paste {
  cv::Point2d centre;
  double long_side = 0;
  bool behind = false;  // Whether the scene's objects occlude it.
};

// Scales the source to a little more than covers `size`, crops it at random, and flips half.
InstanceImage crop_to_tile(const InstanceImage& source, cv::Size size, Random& random) {
  const cv::Size2d whole = source.image.size();
  const double scale =
      std::max(size.width / whole.width, size.height / whole.height) * random.uniform(1, 1.2);
  cv::Rect region(0, 0, std::max(1, cvFloor(size.width / scale)), std::max(1, cvFloor(size.height / scale)));
  region.x = static_cast<int>(random.below(source.image.cols - region.width + 1));
  region.y = static_cast<int>(random.below(source.image.rows - region.height + 1));
  InstanceImage tile{resample(source.image(region), size, Filter::kBicubic).clone(),
                     resize_instances(source.instances(region), size)};
  if (random.below(2) == 1) {
    cv::flip(tile.image, tile.image, 1);
    cv::flip(tile.instances, tile.instances, 1);
  }
  return tile;
}

Cutout cut_out_one(const InstanceImage& source, Random& random) {
  const auto objects = objects_of_instances(source.instances);
  if (objects.empty()) return {};
  const auto& object = objects[static_cast<size_t>(random.below(std::ssize(objects)))];
  return {source.image(object.box), object.pixels};
}

// Pastes with a random stretch, flip, rotation and tint, and with a feathered edge.
void paste_into(InstanceImage& scene, const Cutout& cutout, const Paste& paste, Random& random) {
  constexpr double kFeather = 0.6;
  const int id = count_instances(scene.instances) + 1;
  if (id > kMostInstances) return;
  const double scale = paste.long_side / std::max(cutout.mask.cols, cutout.mask.rows);
  const cv::Size size(std::max(2, cvRound(cutout.mask.cols * scale * random.uniform(0.85, 1.15))),
                      std::max(2, cvRound(cutout.mask.rows * scale)));
  const cv::Point2d middle(size.width / 2.0, size.height / 2.0);
  auto transform = cv::getRotationMatrix2D_(middle, random.uniform(-8, 8), 1);
  transform(0, 2) += paste.centre.x - middle.x;
  transform(1, 2) += paste.centre.y - middle.y;
  const bool flipped = random.below(2) == 1;
  const auto placed = [&](const cv::Mat& part, int border) {
    cv::Mat resized = at_size(part, size).clone();
    if (flipped) cv::flip(resized, resized, 1);
    cv::Mat warped;
    cv::warpAffine(resized, warped, transform, scene.image.size(), cv::INTER_LINEAR, border);
    return warped;
  };

  const double gain = random.uniform(0.7, 1.1);
  cv::Scalar tint;
  for (int channel = 0; channel < 3; ++channel) tint[channel] = gain * random.uniform(0.93, 1.07);
  cv::Mat pixels;
  cv::multiply(placed(cutout.image, cv::BORDER_REPLICATE), tint, pixels);

  cv::Mat alpha;
  placed(cutout.mask, cv::BORDER_CONSTANT).convertTo(alpha, CV_32F, 1.0 / 255);
  if (paste.behind) alpha.setTo(0, scene.instances);
  cv::GaussianBlur(alpha, alpha, {}, kFeather);
  cv::blendLinear(pixels, scene.image, alpha, 1 - alpha, scene.image);
  scene.instances.setTo(id, alpha > 0.5);
}

// One to three copies, no larger than the tile's objects and at about their height.
void paste_own_copies(InstanceImage& tile, const Cutout& cutout, Random& random) {
  const auto around = box_around(tile.instances);
  if (around.empty()) return;
  const double largest = std::min<double>(std::max(around.width, around.height),
                                          0.9 * std::max(tile.image.cols, tile.image.rows));
  for (auto copies = 1 + random.below(3); copies > 0; --copies) {
    const Paste paste{.centre = cv::Point2d{random.uniform(0, tile.image.cols),
                                            around.y + (around.height * random.uniform(0.25, 0.75))},
                      .long_side = largest * random.log_uniform(0.25, 1),
                      .behind = random.below(2) == 1};
    paste_into(tile, cutout, paste, random);
  }
}

// The object anywhere: once, or in an overlapping row of two to four.
void paste_row(InstanceImage& scene, const Cutout& cutout, Random& random) {
  if (cutout.mask.empty()) return;
  const double side = scene.image.cols;
  const double width = 1.0 * cutout.mask.cols / std::max(cutout.mask.cols, cutout.mask.rows);
  Paste paste{.centre = cv::Point2d{random.uniform(0.05, 0.95), random.uniform(0.05, 0.95)} * side,
              .long_side = side * random.log_uniform(0.08, 0.6)};
  const double direction = paste.centre.x < side / 2 ? 1 : -1;
  for (auto copies = random.uniform() < 0.55 ? 1 : 2 + random.below(3); copies > 0; --copies) {
    paste.behind = random.uniform() < 0.25;
    paste_into(scene, cutout, paste, random);
    paste.centre += paste.long_side *
                    cv::Point2d{direction * width * random.uniform(0.4, 1), random.uniform(-0.35, 0.35)};
    paste.long_side *= random.uniform(0.75, 1.15);
  }
}

// Divides a side into that many ranges of unequal length.
std::vector<cv::Range> divide(int side, int parts, Random& random) {
  std::vector<cv::Range> ranges;
  for (int part = 1; part <= parts; ++part) {
    const int end = part == parts ? side : cvRound(side * (part + random.uniform(-0.25, 0.25)) / parts);
    ranges.emplace_back(ranges.empty() ? 0 : ranges.back().end, end);
  }
  return ranges;
}

}  // namespace

InstanceImage compose_mosaic(Mosaic mosaic, int side, const DrawImage& draw_image, Random& random) {
  InstanceImage scene{cv::Mat(side, side, CV_8UC3), cv::Mat::zeros(side, side, CV_8U)};
  const auto columns = divide(side, mosaic.tiles, random);
  for (const auto& rows : divide(side, mosaic.tiles, random)) {
    for (const auto& cols : columns) {
      const auto source = draw_image();
      auto tile = crop_to_tile(source, {cols.size(), rows.size()}, random);
      if (random.uniform() < mosaic.own_copies) paste_own_copies(tile, cut_out_one(source, random), random);
      tile.image.copyTo(scene.image(rows, cols));
      cv::add(tile.instances, count_instances(scene.instances), scene.instances(rows, cols), tile.instances);
    }
  }
  if (!mosaic.others_objects) return scene;
  for (auto rows = 2 + random.below(4); rows > 0; --rows)
    paste_row(scene, cut_out_one(draw_image(), random), random);
  return scene;
}

}  // namespace moveseg
