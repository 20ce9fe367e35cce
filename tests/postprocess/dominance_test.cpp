#include "postprocess/dominance.h"

#include <gtest/gtest.h>

#include "support/tensors.h"

namespace moveseg {
namespace {

// Of 16 x 16 patches. Each thing has a kind of token, and a logit, of its own.
class Dominance : public ::testing::Test {
 protected:
  void add_thing(cv::Rect box, double logit, double cover = 1) {
    part(kinds_, box).fill_(++things_);
    part(masks, box).fill_(cover / (1 + std::exp(-logit)));
  }

  static at::Tensor part(const at::Tensor& maps, cv::Rect box) {
    return maps.narrow(-2, box.y, box.height).narrow(-1, box.x, box.width);
  }

  at::Tensor kept(double level) const {
    return keep_dominant(masks, at::one_hot(kinds_).to(at::kFloat), level);
  }

  at::Tensor masks = at::zeros({1, 1, 16, 16});

 private:
  at::Tensor kinds_ = at::zeros({1, 16, 16}, at::kLong);
  int things_ = 0;
};

TEST_F(Dominance, DropsADoubtfulThingBesideASureOneAndKeepsItsPeer) {
  const cv::Rect doubtful(9, 1, 6, 6);
  add_thing({1, 1, 5, 5}, 10);
  add_thing({1, 9, 5, 5}, 9);
  add_thing(doubtful, 3);
  const auto right = masks.clone();
  part(right, doubtful).zero_();
  EXPECT_LT(relative_error(kept(0.6), right), 1e-4);
  EXPECT_TRUE(kept(0).equal(masks));
}

TEST_F(Dominance, KeepsAThinPart) {
  add_thing({1, 1, 5, 5}, 10);
  add_thing({6, 3, 9, 1}, 3, 0.7);
  EXPECT_LT(relative_error(kept(0.6), masks), 1e-4);
}

TEST_F(Dominance, KeepsADoubtfulThingThatIsAloneAndAnEmptyMask) {
  EXPECT_TRUE(kept(0.6).equal(masks));
  add_thing({9, 1, 6, 6}, 2);
  EXPECT_LT(relative_error(kept(0.6), masks), 1e-4);
}

}  // namespace
}  // namespace moveseg
