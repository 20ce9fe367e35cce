#include "postprocess/zoom.h"

#include <gtest/gtest.h>

#include <optional>

namespace moveseg {
namespace {

// The image has twice the mask's resolution, and the network answers with the part that it is shown.
class ZoomInPass : public ::testing::Test {
 protected:
  cv::Mat look() {
    cv::Mat blended = mask.clone();
    if (const auto zoom = plan_zoom_in(mask, image.size())) {
      shown = zoom->in_image.size();
      zoom->blend(image(zoom->in_image), blended);
    }
    return blended;
  }

  cv::Mat_<uint8_t> mask = cv::Mat_<uint8_t>::zeros(200, 300);
  cv::Mat_<uint8_t> image = cv::Mat_<uint8_t>::zeros(400, 600);
  std::optional<cv::Size> shown;
};

TEST_F(ZoomInPass, CorrectsASmallObjectInPlace) {
  mask(cv::Rect(240, 0, 60, 40)) = 255;
  mask(cv::Rect(10, 150, 20, 20)) = 140;  // Too doubtful to widen the look.
  image(cv::Rect(470, 10, 100, 80)) = 255;
  cv::Mat_<uint8_t> right = cv::Mat_<uint8_t>::zeros(mask.size());
  right(cv::Rect(235, 5, 50, 40)) = 255;
  right(cv::Rect(10, 150, 20, 20)) = 255;
  EXPECT_LE(cv::countNonZero((look() > 127) != right), 4);  // Resizing rounds the corners.
  EXPECT_EQ(shown, cv::Size(150, 110));
}

TEST_F(ZoomInPass, SkipsEmptyMasksAndLargeObjects) {
  EXPECT_EQ(cv::countNonZero(look()), 0);
  mask(cv::Rect(240, 0, 60, 40)) = 255;
  mask(cv::Rect(10, 150, 20, 20)) = 200;
  EXPECT_EQ(cv::countNonZero(look() != mask), 0);
  EXPECT_FALSE(shown);
}

TEST_F(ZoomInPass, SkipsCropsBelowAPixel) {
  image = cv::Mat_<uint8_t>::zeros(1, 1);
  mask(cv::Rect(10, 10, 20, 20)) = 255;
  EXPECT_EQ(cv::countNonZero(look() != mask), 0);
  EXPECT_FALSE(shown);
}

}  // namespace
}  // namespace moveseg
