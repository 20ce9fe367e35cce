#include <gtest/gtest.h>
#include <opencv2/imgproc.hpp>

#include "postprocess/instance_map.h"
#include "supervision/composed_set.h"

namespace moveseg {
namespace {

// A red disc on blue, off the centre.
InstanceImage disc() {
  InstanceImage source{cv::Mat(120, 160, CV_8UC3, cv::Scalar(0, 0, 200)), cv::Mat::zeros(120, 160, CV_8U)};
  cv::circle(source.instances, {65, 55}, 35, 1, cv::FILLED);
  source.image.setTo(cv::Scalar(200, 0, 0), source.instances);
  return source;
}

InstanceImage compose(int64_t number, const InstanceImage& source, int side = 192) {
  Random random(Purpose::kComposition, {static_cast<uint64_t>(number)});
  const auto layouts = SceneOptions().layouts;
  return compose_scene(
      layouts[static_cast<size_t>(number) % layouts.size()], side, [&] { return source; }, random);
}

// Pixels of objects that lie next to an object of a higher number.
int touching_pixels(const cv::Mat& instances) {
  cv::Mat highest_near;
  cv::dilate(instances, highest_near, {});
  return cv::countNonZero((highest_near != instances) & (instances > 0));
}

TEST(Scenes, LabelsFollowThePixels) {
  for (int64_t number = 0; number < 32; ++number) {
    const auto scene = compose(number, disc());
    std::vector<cv::Mat> channels;
    cv::split(scene.image, channels);
    cv::Mat wrong = (channels[0] > channels[2]) != (scene.instances > 0);
    cv::erode(wrong, wrong, cv::Mat::ones(3, 3, CV_8U));  // Resampling blurs the edges.
    EXPECT_EQ(cv::countNonZero(wrong), 0) << number;
  }
}

TEST(Scenes, MosaicsKeepTheirObjectsApart) {
  EXPECT_EQ(objects_of_instances(compose(0, disc()).instances).size(), 1);
  EXPECT_EQ(objects_of_instances(compose(1, disc()).instances).size(), 4);
  EXPECT_EQ(objects_of_instances(compose(2, disc()).instances).size(), 9);
}

TEST(Scenes, PastedObjectsMostlyTouchOthers) {
  for (int64_t layout = 3; layout < 8; ++layout) {
    int touching = 0;
    for (int64_t number = layout; number < 80; number += 8)
      touching += touching_pixels(compose(number, disc()).instances) > 0 ? 1 : 0;
    EXPECT_GT(touching, 5) << layout;
  }
}

TEST(Scenes, TheSourcesAreLeftAlone) {
  const auto source = disc();
  for (int64_t number = 0; number < 8; ++number) compose(number, source);
  EXPECT_EQ(cv::norm(source.image, disc().image) + cv::norm(source.instances, disc().instances), 0);
}

TEST(Scenes, ExtremeSourcesWork) {
  for (const auto size : {cv::Size(1, 1), cv::Size(1, 300), cv::Size(300, 2)}) {
    for (const int label : {0, 1, kMostInstances}) {
      const InstanceImage source{cv::Mat(size, CV_8UC3, cv::Scalar::all(9)),
                                 cv::Mat(size, CV_8U, cv::Scalar(label))};
      for (int64_t number = 0; number < 16; ++number)
        EXPECT_EQ(cv::countNonZero(compose(number, source, 16).instances), label > 0 ? 16 * 16 : 0);
    }
  }
}

}  // namespace
}  // namespace moveseg
