#include "tasks/move/pyramid_inpainter.h"

#include <ATen/ATen.h>

#include "models/resize.h"

namespace moveseg {
namespace {

// Fills what is unknown from the next coarser level. `weight` is the known fraction of each cell, and `value`
// is premultiplied by it.
Tensor push_pull(const Tensor& value, const Tensor& weight) {
  const auto side = value.size(2);
  if (side == 1) return value / (weight + 1e-4);
  const auto halve = [](const Tensor& maps) { return at::avg_pool2d(maps, 2, 2, 0, /*ceil_mode=*/true); };
  return value + (1 - weight) * resize_bilinear(push_pull(halve(value), halve(weight)), side, side);
}

class PyramidInpainter : public Inpainter {
 public:
  explicit PyramidInpainter(int64_t tile) : tile_(tile) {}

  int64_t tile() const override { return tile_; }

  Tensor fill(const SourceImages& source, const Tensor& hole) const override {
    const auto known = 1 - hole;
    const auto side = source.images.size(2);
    return resize_bilinear(push_pull(at::avg_pool2d(source.images, tile_) * known, known), side, side);
  }

  Tensor autoencode(const Tensor& images) const override {
    return resize_bilinear(at::avg_pool2d(images, tile_), images.size(2), images.size(3));
  }

 private:
  int64_t tile_;
};

}  // namespace

std::unique_ptr<Inpainter> pyramid_inpainter(int64_t tile) {
  return std::make_unique<PyramidInpainter>(tile);
}

}  // namespace moveseg
