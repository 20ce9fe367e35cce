#include "data/scenes.h"

#include <opencv2/imgproc.hpp>

#include <array>
#include <cmath>
#include <numbers>

#include "data/random.h"

namespace moveseg {
namespace {

constexpr double kTurn = 2 * std::numbers::pi;

// A random colour that varies smoothly, `cells` times across.
cv::Mat3f mottled(int side, int cells, double spread, Random& random) {
  const cv::Vec3d base{random.uniform(0.2, 0.8), random.uniform(0.2, 0.8), random.uniform(0.2, 0.8)};
  cv::Mat3f coarse(cells, cells);
  for (auto& cell : coarse) {
    for (int channel = 0; channel < 3; ++channel)
      cell[channel] = static_cast<float>(base[channel] + random.uniform(-spread, spread));
  }
  cv::Mat3f field;
  cv::resize(coarse, field, {side, side}, 0, 0, cv::INTER_CUBIC);
  return field;
}

}  // namespace

Scene draw_scene(int side, uint64_t seed, uint64_t number) {
  Random random(Purpose::kScene, {seed, number});
  // The background is smooth, since the pyramid inpainter cannot continue a pattern even under the true mask.
  auto image = mottled(side, 6, 0.1, random);
  const auto texture = mottled(side, 24, 0.12, random);
  const double radius = random.uniform(0.22, 0.34) * side;
  const cv::Point2d centre{random.uniform(0.38, 0.62) * side, random.uniform(0.38, 0.62) * side};
  std::array<cv::Point2d, 3> ripples;  // Amplitude and phase.
  for (auto& ripple : ripples) ripple = {random.uniform(0, 0.12), random.uniform(0, kTurn)};

  cv::Mat1b mask(side, side, uchar{0});
  for (int y = 0; y < side; ++y) {
    for (int x = 0; x < side; ++x) {
      const auto offset = (cv::Point2d(x, y) - centre) / radius;
      double outline = 1;
      for (int waves = 2; const auto& ripple : ripples)
        outline += ripple.x * std::sin(waves++ * std::atan2(offset.y, offset.x) + ripple.y);
      const double distance = cv::norm(offset) / outline;
      if (distance >= 1) continue;
      mask(y, x) = 255;
      image(y, x) = texture(y, x) * (1.15 - 0.45 * distance * distance - 0.12 * (offset.x + offset.y));
    }
  }
  Scene scene{.mask = mask};
  image.convertTo(scene.image, CV_8UC3, 255);
  return scene;
}

}  // namespace moveseg
