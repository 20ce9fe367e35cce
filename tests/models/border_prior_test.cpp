#include "models/distill/border_prior.h"

#include <gtest/gtest.h>

#include "support/tensors.h"

namespace moveseg {
namespace {

TEST(BorderPrior, IsTheShareOfAThingOnTheBorderOverThatOfTheImage) {
  const auto kinds = at::zeros({1, 8, 10}, at::kLong);
  kinds.slice(1, 2, 6).slice(2, 2, 8).fill_(1);
  const auto prior = border_prior(at::one_hot(kinds).to(at::kFloat)).exp() - 0.03;
  // The border has 32 of the 80 patches, and of the ground's 56. The object has none of them.
  const auto right = ((kinds == 0) * (80.0 / 56)).unsqueeze(3).expand({1, 8, 10, kBorderPriorWidth});
  EXPECT_LT(relative_error(prior, right), 1e-4);
}

}  // namespace
}  // namespace moveseg
