// The frozen networks' forward passes on views, the same whether they fill the cache or run during a step.
#pragma once

#include <memory>
#include <optional>
#include <string>

#include "data/views.h"
#include "models/vit/encoder.h"
#include "models/vit/mae.h"

namespace moveseg {

// Which parts of Views to compute. Each level includes those before it.
enum class FrozenWork : uint8_t { kTokens, kInpainterTokens, kAutoencoded };

class FrozenNetworks {
 public:
  // Collective. Throws UsageError if the views' sizes do not suit the networks.
  FrozenNetworks(const EncoderOptions& encoder, const std::optional<std::string>& mae_weights,
                 const ViewOptions& views, Placement placement, World& world);

  c10::Device device() const { return device_; }
  const std::shared_ptr<const Encoder>& encoder() const { return encoder_; }
  // Where the encoder's weights came from, for a model file.
  const std::string& encoder_source() const { return encoder_source_; }
  // Null if the task has none.
  const Mae* mae() const { return mae_.get(); }

  // Computes the parts that views on the device still lack. Without a MAE, that is only the tokens.
  Views complete(Views views, FrozenWork work) const;

 private:
  c10::Device device_;
  std::shared_ptr<const Encoder> encoder_;
  std::string encoder_source_;
  std::unique_ptr<Mae> mae_;
};

}  // namespace moveseg
