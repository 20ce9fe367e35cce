#include "models/discriminator/spectral_norm.h"

#include "support/fixtures.h"
#include "support/tensors.h"

namespace moveseg {
namespace {

TEST(SpectralNorm, FindsSingularValuesOfAnyMagnitude) {
  for (const double largest : {1e-6, 1.0, 1e6}) {
    const auto kernel = (at::diag(at::tensor({1.0F, 0.1F, 0.1F})) * largest).view({3, 3, 1, 1});
    const auto estimates = spectral_norms({{kernel, at::ones({3}), at::ones({3})}}, 5);
    EXPECT_NEAR(estimates[4][0].item<double>() / largest, 1, 1e-6);  // Float32's rounding.
  }
}

}  // namespace
}  // namespace moveseg
