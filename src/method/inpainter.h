// Differentiable inpainting (section 2.2). The inpainter is frozen, but passes gradients to the hole.
#pragma once

#include <memory>

#include "models/vit/mae.h"

namespace moveseg {

// A batch of images, with whatever frozen work the inpainter in use needs.
struct SourceImages {
  Tensor images;            // x: [N, 3, S, S], normalised
  Tensor inpainter_tokens;  // Mae::encode(images)
  Tensor autoencoded;       // Inpainter::autoencode(images); not for the real-pixel variant
};

class Inpainter {
 public:
  virtual ~Inpainter() = default;

  // The side of the square tiles that are masked as a whole: the paper's P'.
  virtual int64_t tile() const = 0;
  // `hole` is [N, 1, S / tile, S / tile] in [0, 1].
  virtual Tensor fill(const SourceImages& source, const Tensor& hole) const = 0;
  // Inpainting without a hole, which gives the images the same artefacts as an inpainted background.
  virtual Tensor autoencode(const Tensor& images) const = 0;
};

// The paper's inpainter. `mae` must outlive it.
std::unique_ptr<Inpainter> mae_inpainter(const Mae& mae);

}  // namespace moveseg
