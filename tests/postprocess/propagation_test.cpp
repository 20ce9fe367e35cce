#include "postprocess/propagation.h"

#include "support/fixtures.h"
#include "support/tensors.h"

namespace moveseg {
namespace {

TEST(Propagation, FillsAHoleAndClearsASpeck) {
  const auto tokens = at::eye(2).repeat({1, 8, 4, 1});  // Even and odd columns are two kinds of patch.
  const auto right = tokens.select(3, 0).unsqueeze(1);
  const auto masks = right.clone();
  masks[0][0][3][2] = 0;
  masks[0][0][5][5] = 1;
  EXPECT_TRUE((propagate_masks(masks, tokens, 1) > 0.5).equal(right > 0.5));
  EXPECT_TRUE(propagate_masks(masks, tokens, 0).equal(masks));
}

}  // namespace
}  // namespace moveseg
