#include "supervision/restaging.h"

#include <opencv2/imgproc.hpp>

#include <algorithm>
#include <cmath>

#include "media/resample.h"
#include "postprocess/instance_map.h"
#include "supervision/layer.h"

namespace moveseg {
namespace {

constexpr int kCropTries = 8;

double object_area(const InstanceImage& source) {
  return cv::mean(source.instances > 0)[0];
}

// Objects that the frame cuts off would get a straight edge.
double border_contact(const InstanceImage& source) {
  cv::Mat border(source.instances.size(), CV_8U, cv::Scalar(0));
  cv::rectangle(border, {{}, border.size()}, 255);
  return cv::mean(source.instances > 0, border)[0];
}

// Of three images, the one with the least cost.
InstanceImage draw_best(const DrawImage& draw_image, double (*cost)(const InstanceImage&)) {
  const std::array images = {draw_image(), draw_image(), draw_image()};
  return std::ranges::min(images, {}, cost);
}

InstanceImage mirrored_at_random(const InstanceImage& scene, Random& random) {
  if (random.below(2) == 0) return scene;
  InstanceImage mirrored;
  cv::flip(scene.image, mirrored.image, 1);
  cv::flip(scene.instances, mirrored.instances, 1);
  return mirrored;
}

InstanceImage cropped(const InstanceImage& source, cv::Rect region, int side, Random& random) {
  const cv::Size size(side, side);
  return mirrored_at_random({resample(source.image(region), size, Filter::kBicubic).clone(),
                             resize_instances(source.instances(region), size)},
                            random);
}

// Anywhere in the image, with `least` to all of the largest square's side.
cv::Rect random_square(cv::Size image, double least, Random& random) {
  const double stretch = std::sqrt(random.log_uniform(1 / kMostStretch, kMostStretch));
  const double side = std::min(image.width / stretch, image.height * stretch) * random.uniform(least, 1);
  cv::Rect region(0, 0, std::max(1, cvFloor(side * stretch)), std::max(1, cvFloor(side / stretch)));
  region.x = static_cast<int>(random.below(image.width - region.width + 1));
  region.y = static_cast<int>(random.below(image.height - region.height + 1));
  return region;
}

// Push-pull interpolation (Gortler et al. 1996) of the float image, wherever `known` is 0.
cv::Mat filled_in(const cv::Mat& image, const cv::Mat& known) {
  if (image.total() == 1) return image;
  cv::Mat weights;
  cv::cvtColor(known, weights, cv::COLOR_GRAY2RGB);
  cv::Mat sums;
  cv::Mat coverage;
  cv::pyrDown(image.mul(weights), sums);
  cv::pyrDown(weights, weights);
  cv::pyrDown(known, coverage);
  cv::Mat coarse;
  cv::pyrUp(filled_in(sums / cv::max(weights, 1e-6), cv::min(4 * coverage, 1)), coarse, image.size());
  cv::Mat blended;
  cv::blendLinear(image, coarse, known, 1 - known, blended);
  return blended;
}

cv::Mat without_objects(const InstanceImage& source) {
  cv::Mat known;
  cv::erode(source.instances == 0, known, {}, {-1, -1}, 1 + (source.image.cols / 80));
  known.convertTo(known, CV_32F, 1.0 / 255);
  cv::Mat image;
  source.image.convertTo(image, CV_32F);
  filled_in(image, known).convertTo(image, CV_8U);
  return image;
}

InstanceImage over(const Layer& layer, const cv::Mat& ground, Random& random) {
  InstanceImage scene{.instances = layer.instances};
  cv::blendLinear(layer.image, ground, layer.alpha, 1 - layer.alpha, scene.image);
  return mirrored_at_random(scene, random);
}

cv::Scalar ground_colour(Random& random) {
  const double kind = random.uniform();
  if (kind < 0.3) return cv::Scalar::all(random.uniform(240, 275));  // Often clipped to white.
  const double grey = kind < 0.6 ? random.uniform(170, 245) : random.uniform(0, 230);
  const double tint = kind < 0.8 ? 12 : 90;
  cv::Scalar colour;
  for (int channel = 0; channel < 3; ++channel) colour[channel] = grey + random.uniform(-tint, tint);
  return colour;
}

// One colour, or those of a wall and of a table below it.
cv::Mat ground_colours(cv::Size size, Random& random) {
  const auto wall = ground_colour(random);
  cv::Mat colours(size, CV_32FC3, wall);
  if (random.uniform() < 0.3) {
    const int horizon = cvFloor(size.height * random.uniform(0.3, 0.9));
    colours.rowRange(horizon, size.height) = (wall + ground_colour(random)) / 2;
    cv::GaussianBlur(colours, colours, {}, size.height * random.log_uniform(0.002, 0.02));
  }
  return colours;
}

// A smooth field of gains around 1.
cv::Mat uneven_light(cv::Size size, double unevenness, Random& random) {
  cv::Mat_<float> light(3, 3);
  for (auto& level : light) level = static_cast<float>(1 + random.uniform(-unevenness, unevenness / 2));
  cv::resize(light, light, size, 0, 0, cv::INTER_CUBIC);
  return light;
}

cv::Mat under_light(cv::InputArray colours, const cv::Mat& light) {
  cv::Mat shades;
  cv::cvtColor(light, shades, cv::COLOR_GRAY2RGB);
  cv::Mat lit;
  cv::multiply(shades, colours, lit, 1, CV_8U);
  return lit;
}

// One colour with shading and no texture, like glaze or plastic.
cv::Mat smooth_surface(cv::Size size, Random& random) {
  const auto light = uneven_light(size, random.uniform(0.1, 0.7), random);
  cv::Scalar colour;
  for (int channel = 0; channel < 3; ++channel) colour[channel] = random.uniform(10, 230);
  return under_light(colour, light);
}

// Under uneven light, with sensor noise, and for half the scenes with the shadow of `alpha`.
cv::Mat plain_ground(const cv::Mat& alpha, Random& random) {
  const double side = alpha.cols;
  auto light = uneven_light(alpha.size(), random.log_uniform(0.005, 0.3), random);
  if (random.below(2) == 1) {
    const cv::Point2d offset{random.uniform(-0.05, 0.05), random.uniform(-0.01, 0.06)};
    cv::Mat shadow;
    cv::warpAffine(alpha, shadow, cv::Matx23d(1, 0, offset.x * side, 0, 1, offset.y * side), alpha.size());
    cv::GaussianBlur(shadow, shadow, {}, side * random.log_uniform(0.006, 0.04));
    light = light.mul(1 - (shadow * random.uniform(0.15, 0.6)));
  }
  cv::Mat noise(alpha.size(), CV_32F);
  cv::RNG(random.next()).fill(noise, cv::RNG::NORMAL, 0, random.log_uniform(0.001, 0.02));
  return under_light(ground_colours(alpha.size(), random), light + noise);
}

Layer lift_for_plain_ground(int side, const DrawImage& draw_image, Random& random) {
  const auto source = draw_best(draw_image, border_contact);
  const double extent = random.uniform() < 0.6 ? random.uniform(0.8, 1.15) : random.uniform(0.3, 0.8);
  auto layer = lift_objects(source, side, extent, random);
  if (extent < 0.9 && random.below(2) == 0)
    add_stand(layer, random_crop(side, draw_image, random).image, random);
  if (random.uniform() < 0.7) add_thin_parts(layer, random);
  return layer;
}

// Turns the hue by that many degrees, scales the saturation, and raises the value to `gamma`.
cv::Mat recoloured(const cv::Mat& image, double hue, double saturation, double gamma) {
  cv::Mat_<cv::Vec3f> colours;
  image.convertTo(colours, CV_32F, 1.0 / 255);
  cv::cvtColor(colours, colours, cv::COLOR_RGB2HSV);
  for (auto& colour : colours) {
    colour = cv::Vec3d(std::fmod(colour[0] + hue + 360, 360), std::min(1.0, colour[1] * saturation),
                       std::pow(colour[2], gamma));
  }
  cv::cvtColor(colours, colours, cv::COLOR_HSV2RGB);
  cv::Mat result;
  colours.convertTo(result, CV_8U, 255);
  return result;
}

}  // namespace

InstanceImage random_crop(int side, const DrawImage& draw_image, Random& random) {
  const auto source = draw_image();
  const int area = cv::countNonZero(source.instances);
  for (int attempt = 0; attempt < kCropTries; ++attempt) {
    const auto region = random_square(source.image.size(), 0.8, random);
    if (cv::countNonZero(source.instances(region)) >= 0.75 * area)
      return cropped(source, region, side, random);
  }
  return cropped(source, {{}, source.image.size()}, side, random);
}

InstanceImage close_up(int side, const DrawImage& draw_image, Random& random) {
  const auto source = draw_image();
  const cv::Rect2d box = box_around(source.instances);
  const double margin = (box.width + box.height) * random.uniform(-0.03, 0.14);
  // A smaller crop would be a blur.
  const double least = std::max(side / 4.0, (std::max(box.width, box.height) + (2 * margin)) / kMostStretch);
  const cv::Size2d size(std::max(least, box.width + (2 * margin)),
                        std::max(least, box.height + (2 * margin)));
  const cv::Point2d corner = ((box.tl() + box.br()) - cv::Point2d(size)) / 2;
  return cropped(source, in_whole_pixels({corner, size}, source.image.size()), side, random);
}

InstanceImage zoomed_out(int side, const DrawImage& draw_image, Random& random) {
  const auto source = draw_image();
  const double scale = random.uniform(0.4, 0.85) * side / std::max(source.image.cols, source.image.rows);
  const cv::Size size(std::max(1, cvRound(source.image.cols * scale)),
                      std::max(1, cvRound(source.image.rows * scale)));
  const InstanceImage small{resample(source.image, size, Filter::kBicubic),
                            resize_instances(source.instances, size)};
  const auto left = static_cast<int>(random.below(side - size.width + 1));
  const auto top = static_cast<int>(random.below(side - size.height + 1));
  InstanceImage scene{.instances = cv::Mat::zeros(side, side, CV_8U)};
  cv::copyMakeBorder(without_objects(small), scene.image, top, side - size.height - top, left,
                     side - size.width - left, cv::BORDER_REFLECT);
  small.image.copyTo(scene.image({{left, top}, size}));
  small.instances.copyTo(scene.instances({{left, top}, size}));
  return mirrored_at_random(scene, random);
}

InstanceImage moved_to_another_image(int side, const DrawImage& draw_image, Random& random) {
  const auto ground =
      without_objects(random_crop(side, [&] { return draw_best(draw_image, object_area); }, random));
  const auto source = draw_best(draw_image, border_contact);
  const double extent = random.log_uniform(0.25, 1);
  auto layer = lift_objects(source, side, extent, random);
  if (random.below(2) == 0) add_thin_parts(layer, random);
  return over(layer, ground, random);
}

InstanceImage moved_to_plain_ground(int side, const DrawImage& draw_image, Random& random) {
  const auto layer = lift_for_plain_ground(side, draw_image, random);
  return over(layer, plain_ground(layer.alpha, random), random);
}

InstanceImage printed_on_plain_ground(int side, const DrawImage& draw_image, Random& random) {
  auto layer = lift_for_plain_ground(side, draw_image, random);
  const auto print = random.below(3);
  layer.image = print == 2 ? smooth_surface({side, side}, random)
                           : (print == 0 ? random_crop : zoomed_out)(side, draw_image, random).image;
  return over(layer, plain_ground(layer.alpha, random), random);
}

InstanceImage rotated_crop(int side, const DrawImage& draw_image, Random& random) {
  const auto source = draw_image();
  const double scale = random.log_uniform(0.87, 1.55) * side / std::sqrt(source.image.total());
  const double stretch = random.log_uniform(0.9, 1.1);
  const cv::Size size(std::max(1, cvRound(source.image.cols * scale * stretch)),
                      std::max(1, cvRound(source.image.rows * scale / stretch)));
  const cv::Matx23d shift(1, 0, std::round((side - size.width) * random.uniform()), 0, 1,
                          std::round((side - size.height) * random.uniform()));
  const auto turns = static_cast<int>(random.below(4));
  const auto placed = [&](const cv::Mat& scaled) {
    cv::Mat square;
    cv::warpAffine(scaled, square, shift, {side, side}, cv::INTER_NEAREST, cv::BORDER_REFLECT);
    for (int turn = 0; turn < turns; ++turn) cv::rotate(square, square, cv::ROTATE_90_CLOCKWISE);
    return square;
  };
  const double hue = random.uniform(-10, 10);
  const double saturation = random.log_uniform(0.75, 1.35);
  const double gamma = random.log_uniform(0.75, 1.35);
  return mirrored_at_random(
      {recoloured(placed(resample(source.image, size, Filter::kBicubic)), hue, saturation, gamma),
       placed(resize_instances(source.instances, size))},
      random);
}

InstanceImage with_colour_jitter(InstanceImage scene, Random& random) {
  if (random.below(2) == 0) return scene;
  const double hue = random.uniform(-1, 1) * (random.uniform() < 0.3 ? 180 : 15);
  const double saturation = random.uniform() < 0.1 ? 0 : random.log_uniform(0.6, 1.4);
  const double gamma = random.log_uniform(0.7, 1.5);
  return {recoloured(scene.image, hue, saturation, gamma), scene.instances};
}

}  // namespace moveseg
