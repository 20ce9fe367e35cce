#include "tasks/frozen.h"

#include <ATen/ATen.h>
#include <ATen/core/grad_mode.h>

#include "data/pixels.h"
#include "io/error.h"

namespace moveseg {

FrozenNetworks::FrozenNetworks(const EncoderOptions& encoder, const std::optional<std::string>& mae_weights,
                               const ViewOptions& views, Placement placement, World& world)
    : device_(placement.device) {
  const auto weights = locate_weights("encoder.weights", encoder.weights, world);
  encoder_source_ = weights.source;
  encoder_ = load_encoder(encoder.kind, weights, placement, encoder.blocks);
  encoder_->require_size(views.encoder_size);
  if (!mae_weights) return;
  mae_ = std::make_unique<Mae>(locate_weights("inpainter.weights", *mae_weights, world), placement);
  if (views.size != mae_->image_size()) {
    throw UsageError("views.size is {}, but must be the {} that this MAE was made for.", views.size,
                     mae_->image_size());
  }
}

Views FrozenNetworks::complete(Views views, FrozenWork work) const {
  const at::NoGradGuard no_grad;
  if (!views.tokens.defined()) views.tokens = encoder_->tokens(normalize(views.pixels_for_encoder()));
  views.encoder_pixels = Tensor();
  if (!mae_) return views;
  if (work >= FrozenWork::kInpainterTokens && !views.inpainter_tokens.defined())
    views.inpainter_tokens = mae_->encode(normalize(views.pixels));
  if (work >= FrozenWork::kAutoencoded && !views.autoencoded.defined())
    views.autoencoded = mae_->decode(views.inpainter_tokens);
  return views;
}

}  // namespace moveseg
