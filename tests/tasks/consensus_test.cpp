#include "tasks/adapt/consensus.h"

#include "support/fixtures.h"
#include "support/tensors.h"

namespace moveseg {
namespace {

constexpr int64_t kPhotos = 12;
constexpr int64_t kChannels = 16;

// [kPhotos, 1, 8, 8]: a square of 3 x 3 patches, at a place that differs.
Tensor true_masks() {
  const auto masks = at::zeros({kPhotos, 1, 8, 8});
  for (int64_t i = 0; i < kPhotos; ++i) masks[i].narrow(1, 1 + (i % 4), 3).narrow(2, 1 + (i / 4), 3).fill_(1);
  return masks;
}

Tensor tokens_of(const Tensor& masks) {
  at::manual_seed(0);
  return masks.permute({0, 2, 3, 1}) + (0.2 * at::randn({kPhotos, 8, 8, kChannels}));
}

Tensor after_consensus(const Tensor& logits, const Tensor& tokens) {
  const Consensus consensus(kChannels, kChannels, at::kCPU);
  consensus.fit(logits, tokens);
  return consensus.corrected(logits, tokens);
}

TEST(Consensus, MendsEmptyAndFullMasksAndKeepsTheReliableOnes) {
  const auto truth = true_masks();
  const auto logits = (20 * truth) - 10;
  // The wrong ones are the majority.
  logits.slice(0, 0, 6).fill_(10);
  logits.slice(0, 6, 8).fill_(-3);
  logits[8][0][6][6] = 10;  // A reliable mask stays, although no other photo agrees.
  const auto masks = after_consensus(logits, tokens_of(truth)) > 0;
  truth[8][0][6][6] = 1;
  EXPECT_TRUE(masks.equal(truth > 0));
}

TEST(Consensus, FindsNothingInPhotosThatAreAllAlike) {
  const auto logits = at::full({kPhotos, 1, 8, 8}, -200.0);
  EXPECT_TRUE((after_consensus(logits, at::ones({kPhotos, 8, 8, kChannels})) < 0).all().item<bool>());
}

}  // namespace
}  // namespace moveseg
