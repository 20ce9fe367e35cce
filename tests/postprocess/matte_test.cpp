#include "postprocess/matte.h"

#include <gtest/gtest.h>
#include <opencv2/imgproc.hpp>

#include "postprocess/objects.h"

namespace moveseg {
namespace {

// A brown object with that 8-bit alpha, on a green ground.
cv::Mat photo_of(const cv::Mat& alpha) {
  cv::Mat share;
  alpha.convertTo(share, CV_32F, 1.0 / 255);
  cv::Mat photo;
  cv::blendLinear(cv::Mat(alpha.size(), CV_8UC3, cv::Scalar(170, 90, 40)),
                  cv::Mat(alpha.size(), CV_8UC3, cv::Scalar(30, 160, 90)), share, 1 - share, photo);
  return photo;
}

// A 4:3 image whose width is `scale` times 400.
cv::Mat disc_alpha(int scale, int radius = 100) {
  cv::Mat alpha = cv::Mat::zeros(300 * scale, 400 * scale, CV_8U);
  cv::circle(alpha, cv::Point(200, 150) * scale, radius * scale, 255, cv::FILLED);
  return alpha;
}

// Like a network's: blurred, and two pixels off.
cv::Mat coarse_mask() {
  cv::Mat mask;
  cv::GaussianBlur(disc_alpha(1, 102), mask, {}, 2);
  return mask;
}

TEST(Matte, FindsASharpOutlineAlsoBeyondItsWorkingSize) {
  for (const int scale : {1, 6}) {
    const auto alpha = disc_alpha(scale);
    const auto matte = refine_matte(coarse_mask(), photo_of(alpha), {}, alpha.size());
    EXPECT_EQ(cv::countNonZero((matte > kForegroundAbove) != alpha), 0) << scale;
    // The coarse mask is off by over 4% of the area.
    EXPECT_LT(cv::norm(matte, alpha, cv::NORM_L1) / 255, 0.01 * cv::countNonZero(alpha)) << scale;
  }
}

TEST(Matte, FollowsASoftOutline) {
  cv::Mat alpha;
  cv::GaussianBlur(disc_alpha(1), alpha, {}, 3);
  const auto matte = refine_matte(disc_alpha(1), photo_of(alpha), {}, alpha.size());
  const cv::Mat soft = (alpha > 30) & (alpha < 225);
  const auto error = [&](const cv::Mat& mask) { return cv::norm(mask, alpha, cv::NORM_L1, soft); };
  EXPECT_LT(error(matte), 0.4 * error(disc_alpha(1)));
}

TEST(Matte, ShowsAMissedHairThatEndsWithinTheBand) {
  auto alpha = disc_alpha(1);
  const cv::Rect hair(200, 46, 1, 4);
  alpha(hair) = 255;
  const auto matte = refine_matte(disc_alpha(1), photo_of(alpha), {}, alpha.size());
  const cv::Rect around(190, 40, 21, 10);
  EXPECT_LE(cv::norm(matte(around), alpha(around), cv::NORM_INF), 2);  // Rounding.
}

TEST(Matte, KeepsAFaintLineButNotAFaintArea) {
  const cv::Rect stem(198, 245, 4, 45);
  const cv::Rect block(295, 120, 60, 60);
  auto alpha = disc_alpha(1);
  cv::Mat mask = cv::Mat::zeros(alpha.size(), CV_8U);
  for (const auto part : {stem, block}) {
    alpha(part) = 255;
    mask(part) = 90;
  }
  const auto matte = refine_matte(mask | disc_alpha(1), photo_of(alpha), {}, alpha.size());
  EXPECT_EQ(cv::countNonZero(matte(stem) != 255), 0);
  EXPECT_EQ(cv::countNonZero(matte(block & (block + cv::Point(15, 0)))), 0);
}

TEST(Matte, KeepsAFaintPieceOfALineOnlyIfATrailLeadsToIt) {
  const cv::Rect stem(198, 245, 4, 50);
  const cv::Rect gap(198, 251, 4, 18);
  const cv::Point tip(200, 290);
  auto alpha = disc_alpha(1);
  alpha(stem) = 255;
  for (const int trail : {0, 25}) {
    cv::Mat mask = cv::Mat::zeros(alpha.size(), CV_8U);
    mask(stem) = 90;
    mask(gap) = trail;
    const auto matte = refine_matte(mask | disc_alpha(1), photo_of(alpha), {}, alpha.size());
    EXPECT_EQ(matte.at<uint8_t>(tip) > kForegroundAbove, trail > 0);
  }
}

TEST(Matte, MakesNoObjectOfAFaintSpeck) {
  const cv::Mat speck = disc_alpha(1, 4) * 0.45;
  const auto matte = refine_matte(speck, photo_of(disc_alpha(1, 4)), {.no_object = false}, speck.size());
  EXPECT_EQ(cv::countNonZero(matte), 0);
}

TEST(Matte, MakesNoObjectsOfTuftsOfFur) {
  cv::Mat tufts(300, 400, CV_8U);
  cv::RNG(0).fill(tufts, cv::RNG::UNIFORM, 0, 256);
  const cv::Mat alpha = disc_alpha(1, 96) | (disc_alpha(1, 106) & (tufts > 190));
  ASSERT_GT(find_objects(alpha).size(), 100);
  const auto matte = refine_matte(coarse_mask(), photo_of(alpha), {}, alpha.size());
  EXPECT_GT(cv::countNonZero((matte == kForegroundAbove) & alpha), 50);
  EXPECT_EQ(find_objects(matte).size(), 1);
}

TEST(Matte, EmptiesTheMaskOfABlankPictureUnlessThatRuleIsOff) {
  const auto blank = photo_of(disc_alpha(1) * 0);
  EXPECT_EQ(cv::countNonZero(refine_matte(coarse_mask(), blank, {}, blank.size())), 0);
  const auto kept = refine_matte(coarse_mask(), blank, {.no_object = false, .holes = false}, blank.size());
  EXPECT_NEAR(cv::mean(kept)[0], cv::mean(coarse_mask())[0], 2);
}

}  // namespace
}  // namespace moveseg
