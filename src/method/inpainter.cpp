#include "method/inpainter.h"

#include <ATen/ATen.h>

namespace moveseg {
namespace {

class MaeInpainter : public Inpainter {
 public:
  explicit MaeInpainter(const Mae& mae) : mae_(mae) {}

  int64_t tile() const override { return mae_.patch_size(); }
  Tensor fill(const SourceImages& source, const Tensor& hole) const override {
    return mae_.decode(source.inpainter_tokens, hole);
  }
  Tensor autoencode(const Tensor& images) const override { return mae_.decode(mae_.encode(images)); }

 private:
  const Mae& mae_;
};

}  // namespace

std::unique_ptr<Inpainter> mae_inpainter(const Mae& mae) {
  return std::make_unique<MaeInpainter>(mae);
}

}  // namespace moveseg
