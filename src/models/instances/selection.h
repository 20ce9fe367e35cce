// From the masks that an image's seeds propose to its objects: scoring, Soft-NMS and mask voting.
#pragma once

#include <ATen/core/Tensor.h>

namespace moveseg {

// Mask logits [S, rows, columns], without the connected components that do not hold their seed [S]: those are
// mostly other objects of its kind. A mask that misses its seed stays whole.
at::Tensor without_other_components(const at::Tensor& logits, const at::Tensor& seeds);

// Of S seeds among T tokens.
struct Proposals {
  at::Tensor logits;      // [S, T]
  at::Tensor seeds;       // [S], each one's token
  at::Tensor ious;        // [S], as predicted
  at::Tensor objectness;  // [T], in [0, 1]
};

// At most 100 objects, the best first.
struct Selection {
  at::Tensor scores;  // [K], in [0, 1]
  at::Tensor votes;   // [K, S]: the weights, which sum to 1, with which an object averages the proposals
};

// A proposal scores highly if its predicted IoU and objectness are high, and by consensus: if the seeds
// within it propose the same mask. Parts, groups and stretches of background fail that test.
Selection select_masks(const Proposals& proposals);

}  // namespace moveseg
