#include "models/affinity.h"

#include "models/move/head.h"
#include "support/fixtures.h"
#include "support/tensors.h"

namespace moveseg {
namespace {

// Two kinds of patch: the even columns and the odd ones.
Tensor striped_tokens(int64_t side) {
  return at::eye(2).repeat({1, side, side / 2, 1});
}

TEST(Affinity, FollowsItsDefinition) {
  at::manual_seed(0);
  const auto tokens = at::randn({2, 3, 5, 4}) + 3;
  const auto maps = at::randn({2, 6, 3, 5});
  const auto centred = (tokens - tokens.mean({1, 2}, true)).flatten(1, 2);
  const auto weights = (10 * at::cosine_similarity(centred.unsqueeze(1), centred.unsqueeze(2), 3)).softmax(2);
  const auto right = at::einsum("nij,njk,nck->nci", {weights, weights, maps.flatten(2)});
  EXPECT_LT(relative_error(TokenAffinity(tokens).propagate(maps, 2), right), 1e-5);
}

TEST(Affinity, PatchesTakeTheMeanOfTheirKindAlsoWhereTheWeightsAreTooManyToKeep) {
  at::manual_seed(0);
  for (const int64_t side : {4, 66}) {
    const auto maps = at::rand({1, 1, side, side}) + striped_tokens(side).select(3, 0);
    const auto means = maps.view({-1, 2}).mean(0).repeat({side * side / 2});
    EXPECT_LT(relative_error(TokenAffinity(striped_tokens(side)).propagate(maps, 2), means), 1e-4) << side;
  }
}

TEST(Head, StartsAtItsPriorWhateverTheSeed) {
  at::manual_seed(0);
  const auto tokens = at::randn({4, 8, 8, 6});
  for (uint64_t seed = 0; seed < 8; ++seed) {
    const Head head({.widths = {8, 16}, .upsamplings = 1}, 6, {}, seed);
    head.set_prior(0.35);
    EXPECT_NEAR(head.train(tokens, tokens, {16, 16}, nullptr).mean().item<double>(), 0.35, 0.02) << seed;
  }
}

TEST(Head, WithContextCanStartFromOneWithout) {
  at::manual_seed(0);
  const auto tokens = at::randn({1, 4, 4, 6});
  for (HeadShape options : {HeadShape{.projection = 5, .widths = {4}}, {.widths = {4}}, {.widths = {}}}) {
    const Head without(options, 6, {}, 1);
    options.context = 2;
    const Head with(options, 6, {}, 2);
    const auto error = [&] {
      return relative_error(with.predict(tokens, {8, 8}), without.predict(tokens, {8, 8}));
    };
    EXPECT_GT(error(), 1e-2);
    with.start_from(without, "the other");
    EXPECT_LT(error(), 1e-6);
  }
}

}  // namespace
}  // namespace moveseg
