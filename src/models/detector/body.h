// A detector's backbone, and the layers that turn each pooled RoI into a feature vector.
#pragma once

#include <memory>

#include "distributed/communicator.h"
#include "models/parameters.h"
#include "weights/locate.h"

namespace moveseg {

inline constexpr const char* kDinoResNet50 =
    "https://dl.fbaipublicfiles.com/dino/dino_resnet50_pretrain/dino_resnet50_pretrain.pth";

// Training mode, with SyncBatchNorm over `ranks`, or else eval mode.
struct Mode {
  bool training = false;
  Communicator* ranks = nullptr;
};

class DetectorBody {
 public:
  virtual ~DetectorBody() = default;

  virtual int64_t map_width() const = 0;
  virtual int64_t region_width() const = 0;

  // Images or tokens to feature maps [N, map_width, h, w].
  virtual Tensor maps(const Tensor& input, Mode mode) const = 0;
  // [regions, map_width, side, side] to [regions, region_width].
  virtual Tensor regions(const Tensor& pooled, Mode mode) const = 0;
};

inline constexpr int64_t kResNetStride = 16;

// A bottleneck ResNet's tensors, named "body." plus torchvision's names. Widths and depths are the file's.
NamedTensors read_resnet50(const WeightsFile& weights);

// ResNet "C4", on normalised images: three stages make the maps, and the fourth sees the regions. The stem
// and the first stage are frozen. Its weights start as the "body.*" tensors of `initial`.
std::unique_ptr<DetectorBody> resnet_body(const NamedTensors& initial, Parameters& parameters,
                                          c10::ScalarType dtype);

// A few dilated convolutions, on a frozen encoder's tokens [N, h, w, token_width].
std::unique_ptr<DetectorBody> token_body(int64_t token_width, int64_t width, int64_t pooled_side,
                                         Parameters& parameters, c10::ScalarType dtype);

}  // namespace moveseg
