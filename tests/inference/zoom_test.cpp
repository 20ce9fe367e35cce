#include "inference/zoom.h"

#include <gtest/gtest.h>

#include <optional>

namespace moveseg {
namespace {

// The photo has twice the mask's resolution, and the network answers with the part that it is shown.
class CloserLook : public ::testing::Test {
 protected:
  cv::Mat look() {
    return with_closer_look(mask, photo, [this](const cv::Mat& part) {
      shown = part.size();
      return part;
    });
  }

  cv::Mat_<uint8_t> mask = cv::Mat_<uint8_t>::zeros(200, 300);
  cv::Mat_<uint8_t> photo = cv::Mat_<uint8_t>::zeros(400, 600);
  std::optional<cv::Size> shown;
};

TEST_F(CloserLook, CorrectsASmallObjectInPlace) {
  mask(cv::Rect(240, 0, 60, 40)) = 255;
  mask(cv::Rect(10, 150, 20, 20)) = 140;  // Too doubtful to widen the look.
  photo(cv::Rect(470, 10, 100, 80)) = 255;
  cv::Mat_<uint8_t> right = cv::Mat_<uint8_t>::zeros(mask.size());
  right(cv::Rect(235, 5, 50, 40)) = 255;
  right(cv::Rect(10, 150, 20, 20)) = 255;
  EXPECT_LE(cv::countNonZero((look() > 127) != right), 4);  // Resizing rounds the corners.
  EXPECT_EQ(shown, cv::Size(150, 110));
}

TEST_F(CloserLook, IsNotTakenAtNothingOrAtObjectsThatSpanThePhoto) {
  EXPECT_EQ(cv::countNonZero(look()), 0);
  mask(cv::Rect(240, 0, 60, 40)) = 255;
  mask(cv::Rect(10, 150, 20, 20)) = 200;
  EXPECT_EQ(cv::countNonZero(look() != mask), 0);
  EXPECT_FALSE(shown);
}

TEST_F(CloserLook, IsNotTakenAtLessThanAPixel) {
  photo = cv::Mat_<uint8_t>::zeros(1, 1);
  mask(cv::Rect(10, 10, 20, 20)) = 255;
  EXPECT_EQ(cv::countNonZero(look() != mask), 0);
  EXPECT_FALSE(shown);
}

}  // namespace
}  // namespace moveseg
