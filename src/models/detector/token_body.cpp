#include <ATen/ATen.h>
#include <fmt/format.h>

#include <array>

#include "models/affinity.h"
#include "models/detector/body.h"

namespace moveseg {
namespace {

constexpr std::array<int64_t, 3> kDilations = {1, 2, 4};
constexpr int kAffinityRounds = 3;

class TokenBody final : public DetectorBody {
 public:
  TokenBody(int64_t token_width, int64_t width, int64_t pooled_side, Parameters& parameters,
            c10::ScalarType dtype)
      : dtype_(dtype),
        projection_(parameters.add_linear("body.projection", token_width, width)),
        mixing_(parameters.add_conv("body.mixing", 2 * width, width, 1, Role::kTrained)),
        first_(parameters.add_linear("body.region.0", width * pooled_side * pooled_side, 4 * width)),
        second_(parameters.add_linear("body.region.1", 4 * width, 4 * width)) {
    for (size_t i = 0; i < kDilations.size(); ++i)
      convs_.push_back(parameters.add_conv(fmt::format("body.convs.{}", i), width, width, 3, Role::kTrained));
  }

  int64_t map_width() const override { return projection_.weight.size(0); }
  int64_t region_width() const override { return second_.weight.size(0); }

  Tensor maps(const Tensor& input, Mode /*mode*/) const override {
    const auto own = apply_linear(input, projection_, dtype_).relu().permute({0, 3, 1, 2});
    auto map =
        convolve(at::cat({own, TokenAffinity(input).propagate(own, kAffinityRounds)}, 1), mixing_, dtype_);
    for (size_t i = 0; i < convs_.size(); ++i) {
      map = map + convolve(map.relu(), convs_[i], dtype_, 1, kDilations.at(i), kDilations.at(i));
    }
    return map;
  }

  Tensor regions(const Tensor& pooled, Mode /*mode*/) const override {
    const auto flat = pooled.permute({0, 2, 3, 1}).flatten(1);
    return apply_linear(apply_linear(flat, first_, dtype_).relu(), second_, dtype_).relu();
  }

 private:
  c10::ScalarType dtype_;
  WeightAndBias projection_;
  WeightAndBias mixing_;
  WeightAndBias first_;
  WeightAndBias second_;
  std::vector<WeightAndBias> convs_;
};

}  // namespace

std::unique_ptr<DetectorBody> token_body(int64_t token_width, int64_t width, int64_t pooled_side,
                                         Parameters& parameters, c10::ScalarType dtype) {
  return std::make_unique<TokenBody>(token_width, width, pooled_side, parameters, dtype);
}

}  // namespace moveseg
