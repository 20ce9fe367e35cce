#include "models/instances/selection.h"

#include <ATen/ATen.h>
#include <gtest/gtest.h>

#include <cmath>

namespace moveseg {
namespace {

// Forty tokens in a row. Each is a seed, which proposes nothing until told to.
class MaskSelection : public ::testing::Test {
 protected:
  void propose(int64_t first_seed, int64_t end_seed, int64_t begin, int64_t end) const {
    proposals.logits.slice(0, first_seed, end_seed).fill_(-20).slice(1, begin, end).fill_(20);
  }

  static int64_t area(const Selection& selection, const at::Tensor& logits, int64_t object) {
    return (at::matmul(selection.votes[object], logits) > 0).sum().item<int64_t>();
  }

  Proposals proposals{at::full({40, 40}, -20.0), at::arange(40), at::ones({40}), at::ones({40})};
};

TEST_F(MaskSelection, ConsensusRanksTwoObjectsAboveTheirGroupAndAPart) {
  propose(0, 18, 0, 18);
  propose(18, 34, 18, 34);
  propose(0, 1, 0, 34);
  propose(1, 2, 0, 8);
  proposals.ious.slice(0, 2).fill_(0.8);
  const auto selection = select_masks(proposals);
  ASSERT_EQ(selection.scores.size(0), 4);
  EXPECT_EQ(area(selection, proposals.logits, 0), 16);
  EXPECT_EQ(area(selection, proposals.logits, 1), 18);
  EXPECT_LT(selection.scores[2].item<float>(), selection.scores[1].item<float>() / 2);
}

TEST_F(MaskSelection, APartWithinABetterMaskFades) {
  propose(0, 10, 0, 10);
  proposals.logits[39].slice(0, 0, 5).fill_(20);
  const auto scores = select_masks(proposals).scores;
  const double alone = 0.5 * 5 / 9;  // Its seeds' masks have an IoU of 0.5 with it.
  EXPECT_NEAR(scores[0].item<float>(), 10.0 / 14, 1e-3);
  EXPECT_NEAR(scores[1].item<float>(), alone * std::exp(-1), 1e-3);
}

TEST(SeedsComponent, StaysWithItsDiagonalNeighboursAndTheRestGoes) {
  const auto logits =
      at::tensor({1, -1, -1, 1, -1, 1, -1, 1}).to(at::kFloat).view({1, 2, 4}).repeat({3, 1, 1});
  const auto kept = without_other_components(logits, at::tensor({0, 7, 2})) > 0;
  EXPECT_TRUE(kept.flatten().equal(
      at::tensor({1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0, 1, 0, 0, 0, 1, 1, 0, 0, 1, 0, 1, 0, 1}) > 0));
}

TEST_F(MaskSelection, EmptyAndNanProposalsGiveNoObject) {
  EXPECT_EQ(select_masks(proposals).scores.size(0), 0);
  proposals.logits.fill_(NAN);
  EXPECT_EQ(select_masks(proposals).scores.size(0), 0);
}

}  // namespace
}  // namespace moveseg
