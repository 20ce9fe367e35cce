#include "supervision/restaging.h"

#include <gtest/gtest.h>
#include <opencv2/imgproc.hpp>

#include <set>
#include <span>

#include "postprocess/instance_map.h"
#include "supervision/layer.h"

namespace moveseg {
namespace {

constexpr int kSceneSide = 192;
constexpr uint64_t kDraws = 24;

using Stage = InstanceImage (*)(int, const DrawImage&, Random&);
constexpr std::array<Stage, 6> kStages = {random_crop,
                                          close_up,
                                          zoomed_out,
                                          moved_to_another_image,
                                          moved_to_plain_ground,
                                          printed_on_plain_ground};

// A red ball on blue, off the centre. It covers 0.15 of the image.
InstanceImage ball() {
  InstanceImage source{cv::Mat(120, 160, CV_8UC3, cv::Scalar(0, 0, 200)), cv::Mat::zeros(120, 160, CV_8U)};
  cv::circle(source.instances, {65, 55}, 30, 1, cv::FILLED);
  source.image.setTo(cv::Scalar(200, 0, 0), source.instances);
  return source;
}

InstanceImage staged(Stage stage, uint64_t number, const InstanceImage& source, int side = kSceneSide) {
  Random random(Purpose::kComposition, {number});
  return stage(side, [&] { return source; }, random);
}

double mean_area(Stage stage) {
  double sum = 0;
  for (uint64_t number = 0; number < kDraws; ++number)
    sum += cv::mean(staged(stage, number, ball()).instances)[0];
  return sum / kDraws;
}

cv::Mat near_colour(const cv::Mat& image, const cv::Scalar& colour) {
  cv::Mat found;
  cv::inRange(image, colour - cv::Scalar::all(30), colour + cv::Scalar::all(30), found);
  return found;
}

// Resampling and soft outlines blur a few pixels.
int count_beyond_outlines(cv::Mat wrong) {
  cv::erode(wrong, wrong, cv::Mat::ones(7, 7, CV_8U), {-1, -1}, 1, cv::BORDER_CONSTANT, 0);
  return cv::countNonZero(wrong);
}

TEST(Restaging, LabelsFollowThePixelsAndNoCopyOfTheObjectStays) {
  for (const auto stage : std::span(kStages).first(4)) {
    for (uint64_t number = 0; number < kDraws; ++number) {
      const auto scene = staged(stage, number, ball());
      EXPECT_GT(cv::countNonZero(scene.instances), 100);
      EXPECT_EQ(count_beyond_outlines(near_colour(scene.image, {200, 0, 0}) != (scene.instances > 0)), 0);
    }
  }
}

TEST(Restaging, ObjectsComeNearerAndGoFarther) {
  EXPECT_GT(mean_area(close_up), 0.45);
  EXPECT_NEAR(mean_area(random_crop), 0.25, 0.05);
  EXPECT_LT(mean_area(zoomed_out), 0.06);
}

cv::Mat from_the_photo(const InstanceImage& scene) {
  return near_colour(scene.image, {0, 0, 200}) | near_colour(scene.image, {200, 0, 0});
}

TEST(Restaging, OnAPlainGroundOnlyTheObjectAndItsStandComeFromThePhoto) {
  for (uint64_t number = 0; number < kDraws; ++number) {
    const auto scene = staged(moved_to_plain_ground, number, ball());
    EXPECT_EQ(count_beyond_outlines(from_the_photo(scene) != (scene.instances > 0)), 0);
    // The largest stand is a little larger than the ball.
    EXPECT_GT(cv::mean(near_colour(scene.image, {200, 0, 0}), scene.instances)[0], 0.4 * 255);
  }
}

// Uneven light changes slowly, and a shadow does not reach both sides.
bool has_a_horizon(const InstanceImage& scene) {
  constexpr int kApart = 8;
  const auto steps_at = [&](int row, int column) {
    const cv::Rect above(column, row, 3, 2);
    const auto below = above + cv::Point(0, kApart);
    return cv::countNonZero(scene.instances(above | below)) == 0 &&
           cv::norm(cv::mean(scene.image(above)) - cv::mean(scene.image(below))) > 20;
  };
  for (int row = 0; row + kApart + 2 < kSceneSide; ++row) {
    if (steps_at(row, 0) && steps_at(row, kSceneSide - 3)) return true;
  }
  return false;
}

TEST(Restaging, SomePlainGroundsHaveATablesEdgeFromSideToSide) {
  int tables = 0;
  for (uint64_t number = 0; number < 100; ++number)
    tables += has_a_horizon(staged(moved_to_plain_ground, number, ball())) ? 1 : 0;
  // Three in ten have one, but the object or a like colour hides about half of those.
  EXPECT_NEAR(tables, 17, 11);
}

void expect_a_shaded_colour(const InstanceImage& scene) {
  cv::Mat inside;
  cv::erode(scene.instances, inside, {}, {-1, -1}, 3);
  cv::Scalar mean;
  cv::Scalar deviation;
  cv::meanStdDev(scene.image, mean, deviation, inside);
  for (int channel = 0; channel < 3; ++channel) {
    EXPECT_GT(deviation[channel], 0.002 * mean[channel]);
    EXPECT_LT(deviation[channel], 0.5 * mean[channel]);
  }
}

TEST(Restaging, APrintFillsTheSilhouetteWithAPhotoOrWithAShadedColour) {
  int photos = 0;
  for (uint64_t number = 0; number < kDraws; ++number) {
    const auto scene = staged(printed_on_plain_ground, number, ball());
    const auto print = from_the_photo(scene);
    EXPECT_EQ(count_beyond_outlines(print & (scene.instances == 0)), 0);
    if (count_beyond_outlines(~print & (scene.instances > 0)) == 0) {
      ++photos;
    } else {
      expect_a_shaded_colour(scene);
    }
  }
  EXPECT_NEAR(photos, 16, 7);  // Two thirds, within three standard deviations.
}

TEST(Restaging, ARotatedCropTakesEveryOrientationAndKeepsItsColours) {
  auto source = ball();
  // A green bar points from the ball to the right, and its tip upwards.
  cv::rectangle(source.instances, {80, 50, 30, 10}, 2, cv::FILLED);
  cv::rectangle(source.instances, {100, 30, 10, 20}, 3, cv::FILLED);
  source.image.setTo(cv::Scalar(0, 200, 0), source.instances > 1);
  std::set<std::array<bool, 3>> orientations;
  for (uint64_t number = 0; number < 200; ++number) {
    const auto scene = staged(rotated_crop, number, source);
    std::vector<cv::Mat> channels;
    cv::split(scene.image, channels);
    EXPECT_EQ(count_beyond_outlines((channels[0] > 128) != (scene.instances == 1)), 0);
    const auto [bar, tip] = std::pair(box_around(scene.instances == 2), box_around(scene.instances == 3));
    if (bar.empty() || tip.empty()) continue;
    const cv::Point way = (tip.tl() + tip.br()) - (bar.tl() + bar.br());
    orientations.insert({way.x > 0, way.y > 0, bar.width > bar.height});
  }
  EXPECT_EQ(orientations.size(), 8);
}

TEST(Restaging, AScenesPixelsDependOnlyOnItsDraws) {
  for (const auto stage : kStages) {
    for (uint64_t number = 0; number < 6; ++number) {
      const auto first = staged(stage, number, ball());
      staged(stage, number + 1, ball());
      EXPECT_EQ(cv::norm(first.image, staged(stage, number, ball()).image, cv::NORM_INF), 0);
    }
  }
}

TEST(Restaging, ThinPartsHangOnTheObjectWithItsColourAndItsLabel) {
  for (uint64_t number = 0; number < kDraws; ++number) {
    Random random(Purpose::kComposition, {number});
    auto layer = lift_objects(ball(), kSceneSide, 0.4, random);
    const cv::Mat body = layer.alpha > 0;
    add_thin_parts(layer, random);
    const cv::Mat parts = (layer.instances > 0) & ~body;
    EXPECT_GT(cv::countNonZero(parts), 10);
    EXPECT_LT(cv::countNonZero(parts), cv::countNonZero(body));
    EXPECT_EQ(cv::countNonZero(parts & ~near_colour(layer.image, {200, 0, 0})), 0);
    EXPECT_EQ(cv::countNonZero((layer.instances == 1) != (layer.alpha >= 0.5)), 0);
    cv::Mat components;
    EXPECT_EQ(cv::connectedComponents(layer.instances, components), 2);  // With the background.
  }
}

TEST(Restaging, AStandHangsBelowTheObjectWithItsOwnTexture) {
  const cv::Mat green(kSceneSide, kSceneSide, CV_8UC3, cv::Scalar(0, 200, 0));
  for (uint64_t number = 0; number < kDraws; ++number) {
    Random random(Purpose::kComposition, {number});
    auto layer = lift_objects(ball(), kSceneSide, 0.4, random);
    const cv::Mat body = layer.alpha > 0;
    add_stand(layer, green, random);
    const cv::Mat stand = (layer.instances == 1) & ~body;
    EXPECT_GT(box_around(stand).br().y, box_around(body).br().y);
    EXPECT_GT(box_around(stand).width, 0.4 * box_around(body).width);
    EXPECT_EQ(cv::countNonZero(stand & ~near_colour(layer.image, {0, 200, 0})), 0);
    cv::Mat components;
    EXPECT_EQ(cv::connectedComponents(layer.instances, components), 2);
  }
}

TEST(Restaging, ColourJitterChangesAboutHalfTheScenesAndNoLabel) {
  int changed = 0;
  for (uint64_t number = 0; number < 100; ++number) {
    Random random(Purpose::kComposition, {number});
    const auto scene = with_colour_jitter(ball(), random);
    changed += cv::norm(scene.image, ball().image) > 0 ? 1 : 0;
    EXPECT_EQ(cv::norm(scene.instances, ball().instances), 0);
  }
  EXPECT_NEAR(changed, 50, 15);  // Three standard deviations.
}

TEST(Restaging, ExtremeSourcesWorkAndAreLeftAlone) {
  for (const auto size : {cv::Size(1, 1), cv::Size(1, 300), cv::Size(300, 2), cv::Size(16, 16)}) {
    for (const int label : {0, 1, kMostInstances}) {
      const InstanceImage source{cv::Mat(size, CV_8UC3, cv::Scalar::all(9)),
                                 cv::Mat(size, CV_8U, cv::Scalar(label))};
      for (uint64_t number = 0; number < kDraws; ++number) {
        Random random(Purpose::kComposition, {number});
        const auto scene = with_colour_jitter(staged(kStages.at(number % 6), number, source, 16), random);
        ASSERT_EQ(scene.image.size(), cv::Size(16, 16));
        EXPECT_EQ(cv::countNonZero((scene.instances != 0) & (scene.instances != label)), 0);
      }
      EXPECT_EQ(cv::countNonZero(source.image.reshape(1) != 9), 0);
    }
  }
}

}  // namespace
}  // namespace moveseg
