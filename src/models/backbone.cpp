#include "models/backbone.h"

#include "io/error.h"

namespace moveseg {

std::unique_ptr<Backbone> load_backbone(BackboneKind kind, int levels, const WeightsFile& weights,
                                        Placement placement) {
  if (levels < 1 || levels > 4) throw Error("a backbone has from 1 to 4 levels, not {}.", levels);
  return (kind == BackboneKind::kResNet ? load_resnet18 : load_efficientnet_lite0)(levels, weights,
                                                                                   placement);
}

}  // namespace moveseg
