#include "postprocess/instance_masks.h"

#include <gtest/gtest.h>
#include <opencv2/imgproc.hpp>

#include "postprocess/polygon.h"

namespace moveseg {
namespace {

// A coarse mask has a cell for every 10 x 10 pixels of the image.
class InstanceMasks : public ::testing::Test {
 protected:
  Detection detected(double score = 0.9) const {
    return detection_of_mask(coarse, {300, 200}, score).value_or(Detection());
  }

  cv::Mat_<uint8_t> coarse = cv::Mat_<uint8_t>::zeros(20, 30);
  cv::Mat image = cv::Mat::zeros(200, 300, CV_8UC3);
};

TEST_F(InstanceMasks, RefinementMovesAMaskOntoTheEdges) {
  const cv::Rect truth(104, 46, 92, 78);
  image(truth) = cv::Scalar(200, 100, 0);
  coarse(cv::Rect(10, 5, 10, 7)) = 255;
  EXPECT_EQ(object_of(detected(), image, Refinement::kNone).box, cv::Rect(100, 50, 100, 70));
  const auto fitted = object_of(detected(), image, Refinement::kEdges).box;
  // PAMR sees this image at 0.6 of its size, so a side may be a pixel off.
  for (const auto error : {fitted.tl() - truth.tl(), fitted.br() - truth.br()})
    EXPECT_LE(std::max(std::abs(error.x), std::abs(error.y)), 1);
}

TEST_F(InstanceMasks, FragmentsGoAndLargePartsStay) {
  coarse(cv::Rect(2, 2, 5, 5)) = 255;
  coarse(cv::Rect(10, 2, 3, 3)) = 255;
  coarse(cv::Rect(8, 8, 2, 2)) = 255;
  EXPECT_EQ(object_of(detected(), image, Refinement::kNone).box, cv::Rect(20, 20, 110, 50));
}

TEST_F(InstanceMasks, TheNetworksPaddingIsCutOff) {
  coarse(cv::Rect(20, 5, 10, 5)) = 255;
  EXPECT_EQ(object_of(detected(), image.colRange(0, 280), Refinement::kNone).box, cv::Rect(200, 50, 80, 50));
  EXPECT_EQ(object_of(detected(), image.colRange(0, 100), Refinement::kEdges).area, 0);
}

TEST_F(InstanceMasks, AFaintMaskIsNoDetection) {
  coarse = kForegroundAbove;
  EXPECT_FALSE(detection_of_mask(coarse, image.size(), 1));
}

TEST(Polygon, HasTheObjectsHolesAndSeparateParts) {
  cv::Mat mask = cv::Mat::zeros(100, 200, CV_8U);
  cv::circle(mask, {50, 50}, 35, 255, 12);
  cv::circle(mask, {50, 50}, 10, 255, cv::FILLED);
  cv::circle(mask, {150, 40}, 25, 255, 10);
  std::vector<cv::Point> corners;
  for (const auto& corner : polygon_of(object_in(mask, {}, 1)))
    corners.emplace_back(cvFloor(corner.x), cvFloor(corner.y));
  cv::Mat drawn = cv::Mat::zeros(mask.size(), CV_8U);
  cv::fillPoly(drawn, corners, 255);
  EXPECT_EQ(cv::countNonZero(mask & ~drawn), 0);
  cv::erode(drawn & ~mask, drawn, cv::Mat::ones(3, 3, CV_8U));  // OpenCV draws the bridges as lines.
  EXPECT_EQ(cv::countNonZero(drawn), 0);
}

}  // namespace
}  // namespace moveseg
