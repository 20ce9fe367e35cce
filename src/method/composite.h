// Section 2.3 of the paper: cut out what the mask covers, inpaint the hole, and paste it back shifted.
// A correct mask lets the object move without leaving a trace for the discriminator.
#pragma once

#include <span>
#include <vector>

#include "config/schema.h"
#include "method/inpainter.h"

namespace moveseg {

// The sets that the discriminator can be shown (the paper's figure 2). The values index DiffAugment's draws.
enum class ImageSet : uint8_t {
  kComposed,     // Fake, x-hat_delta: the shifted foreground on the inpainted background.
  kPasted,       // Fake, x-tilde_delta: the shifted foreground on the whole image (copy-paste).
  kAutoencoded,  // Real, x-check: the image through the inpainter, without a hole.
  kUnshifted,    // Real, x-hat_0: the foreground in its own place on the inpainted background.
  kPhoto,        // Real, in one ablation: the image itself.
};
constexpr auto names_of(ImageSet /*choice*/) {
  return std::array{"composed", "pasted", "autoencoded", "unshifted", "photo"};
}
inline constexpr int64_t kImageSets = names_of(ImageSet{}).size();

struct MethodOptions {
  double max_shift = 0.125;
  bool real_pixels = false;
  bool hard_hole = false;
  std::vector<ImageSet> fake = {ImageSet::kComposed, ImageSet::kPasted};
  std::vector<ImageSet> real = {ImageSet::kAutoencoded, ImageSet::kUnshifted};

  void declare(Schema& schema);
  void check() const;
  // The fake sets, kComposed first, and then the real ones.
  std::vector<ImageSet> sets() const;
};

// The paper's delta, in pixels.
struct Shift {
  int64_t right = 0;
  int64_t down = 0;
};

// Moves each of the maps [N, C, H, W] by its own shift, and fills with zeros.
Tensor shift(const Tensor& maps, std::span<const Shift> shifts);

// The layers of which all image sets are composed. Images are normalised.
struct Layers {
  SourceImages source;
  Tensor mask;                // m: [N, 1, S, S] in [0, 1]
  Tensor shifted_mask;        // m_delta
  Tensor hole;                // m-hat: [N, 1, S / tile, S / tile]
  Tensor background;          // b-hat
  Tensor shifted_foreground;  // x-check_delta: the whole image, shifted, and autoencoded unless real_pixels.
};

Layers move_objects(const SourceImages& source, const Tensor& mask, std::span<const Shift> shifts,
                    const Inpainter& inpainter, const MethodOptions& options);

// Only sets other than kComposed need source.autoencoded.
Tensor compose(ImageSet set, const Layers& layers, const MethodOptions& options);

}  // namespace moveseg
