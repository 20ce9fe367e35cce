#include "supervision/layer.h"

#include <opencv2/imgproc.hpp>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <vector>

#include "media/resample.h"
#include "postprocess/instance_map.h"

namespace moveseg {
namespace {

constexpr double kOutlineLevel = 0.68;
constexpr int kMostThinParts = 4;
constexpr int kCurvePoints = 32;

using Points = std::vector<cv::Point>;

Points cubic_bezier(const std::array<cv::Point2d, 4>& controls) {
  Points curve;
  for (int i = 0; i <= kCurvePoints; ++i) {
    const double t = static_cast<double>(i) / kCurvePoints;
    const double s = 1 - t;
    curve.emplace_back((s * s * s * controls[0]) + (3 * s * s * t * controls[1]) +
                       (3 * s * t * t * controls[2]) + (t * t * t * controls[3]));
  }
  return curve;
}

// A curve that leaves the outline. A handle comes back to it, and a leg does not.
Points handle_or_leg(const Points& outline, Random& random) {
  const cv::Rect2d box = cv::boundingRect(outline);
  const auto length = std::ssize(outline);
  const auto start = random.below(length);
  const auto end = (start + cvRound(random.uniform(0.04, 0.2) * static_cast<double>(length))) % length;
  const cv::Point2d from = outline[static_cast<size_t>(start)];
  const cv::Point2d to = outline[static_cast<size_t>(end)];
  const auto outwards = from + to - box.tl() - box.br();
  const double angle = std::atan2(outwards.y, outwards.x) + (random.uniform(-0.15, 0.15) * std::numbers::pi);
  const auto reach =
      cv::Point2d(std::cos(angle), std::sin(angle)) * std::sqrt(box.area()) * random.uniform(0.15, 0.6);
  if (random.below(2) == 0) return cubic_bezier({from, from + reach, to + reach, to});
  const auto bend = (to - from) * random.uniform(-0.5, 0.5);
  return cubic_bezier({from, from + (reach / 3), from + (2 * reach / 3), from + reach + bend});
}

// Adds a part to an instance, behind all that the layer holds. `coverage` is its 8-bit alpha.
void put_behind(Layer& layer, const cv::Mat& image, const cv::Mat& coverage, uint8_t instance) {
  cv::Mat alpha;
  coverage.convertTo(alpha, CV_32F, 1.0 / 255);
  const cv::Mat shown = alpha.mul(1 - layer.alpha);
  cv::blendLinear(layer.image, image, layer.alpha, shown, layer.image);
  layer.alpha += shown;
  layer.instances.setTo(instance, (layer.instances == 0) & (layer.alpha >= 0.5) & coverage);
}

int line_width(const Layer& layer, Random& random) {
  return std::max(1, cvRound(layer.image.cols * random.log_uniform(0.008, 0.04)));
}

}  // namespace

Layer lift_objects(const InstanceImage& source, int side, double extent, Random& random) {
  auto box = box_around(source.instances);
  if (box.empty()) box = cv::Rect({}, source.image.size());
  const double scale = std::min(extent * side / std::max(box.width, box.height), 3.0);
  const double stretch = std::sqrt(random.log_uniform(1 / kMostStretch, kMostStretch));
  const cv::Size size(std::max(1, cvRound(box.width * scale * stretch)),
                      std::max(1, cvRound(box.height * scale / stretch)));
  const cv::Point2d middle(size.width / 2.0, size.height / 2.0);
  const double degrees = random.uniform(-1, 1) * (random.uniform() < 0.25 ? 180 : 8);
  auto transform = cv::getRotationMatrix2D_(middle, degrees, 1);
  transform(0, 2) += (side - size.width) * random.uniform(0.1, 0.9);
  transform(1, 2) += (side - size.height) * random.uniform(0.1, 0.9);
  const auto placed = [&](const cv::Mat& part, int filter, int border) {
    cv::Mat warped;
    cv::warpAffine(part, warped, transform, {side, side}, filter, border);
    return warped;
  };

  Layer layer{.image = placed(resample(source.image(box), size, Filter::kBicubic), cv::INTER_CUBIC,
                              cv::BORDER_REPLICATE)};
  placed(at_size(source.instances(box) > 0, size), cv::INTER_LINEAR, cv::BORDER_CONSTANT)
      .convertTo(layer.alpha, CV_32F, 1.0 / 255);
  const double smoothing = std::max(1.0, 1.8 * scale);
  cv::GaussianBlur(layer.alpha, layer.alpha, {}, smoothing);
  const double steepness = smoothing * random.log_uniform(0.8, 2.5);
  layer.alpha = cv::min(cv::max(((layer.alpha - kOutlineLevel) * steepness) + 0.5, 0), 1);
  cv::dilate(placed(resize_instances(source.instances(box), size), cv::INTER_NEAREST, cv::BORDER_CONSTANT),
             layer.instances, {}, {-1, -1}, 2);
  layer.instances.setTo(0, layer.alpha < 0.5);
  return layer;
}

void add_thin_parts(Layer& layer, Random& random) {
  std::vector<Points> outlines;
  cv::findContours(layer.instances > 0, outlines, cv::RETR_EXTERNAL, cv::CHAIN_APPROX_NONE);
  if (outlines.empty()) return;
  const auto& outline = *std::ranges::max_element(outlines, {}, &Points::size);
  Points inside;
  cv::findNonZero(layer.instances, inside);
  for (auto left = 1 + random.below(kMostThinParts); left > 0; --left) {
    const auto curve = handle_or_leg(outline, random);
    const int width = line_width(layer, random);
    cv::Mat coverage = cv::Mat::zeros(layer.image.size(), CV_8U);
    cv::polylines(coverage, curve, false, 255, width, cv::LINE_AA);
    const auto sample = inside[static_cast<size_t>(random.below(std::ssize(inside)))];
    const cv::Mat colour(coverage.size(), CV_8UC3, cv::Scalar(layer.image.at<cv::Vec3b>(sample)));
    put_behind(layer, colour, coverage, layer.instances.at<uint8_t>(curve[0]));
  }
}

void add_stand(Layer& layer, const cv::Mat& texture, Random& random) {
  const auto box = box_around(layer.instances);
  if (box.empty()) return;
  Points column;
  const int middle = box.x + (box.width / 2);
  cv::findNonZero(layer.instances.col(middle), column);
  if (column.empty()) return;
  const cv::Point lowest(middle, column.back().y);
  const cv::Point foot(middle, lowest.y + cvRound((layer.image.rows - lowest.y) * random.uniform(0, 0.8)));
  const double radius = box.width * random.uniform(0.25, 0.7);
  const cv::Size axes(cvRound(radius), cvRound(radius * random.uniform(0.2, 0.5)));
  cv::Mat coverage = cv::Mat::zeros(layer.image.size(), CV_8U);
  cv::line(coverage, lowest, foot, 255, line_width(layer, random), cv::LINE_AA);
  cv::ellipse(coverage, foot, axes, 0, 0, 360, 255, cv::FILLED, cv::LINE_AA);
  put_behind(layer, texture, coverage, layer.instances.at<uint8_t>(lowest));
}

}  // namespace moveseg
