#include "models/discriminator/spectral_norm.h"

#include <ATen/ATen.h>
#include <ATen/core/grad_mode.h>

#include <algorithm>

namespace moveseg {
namespace {

// [weights, outputs, most inputs]. Columns of zeros change no singular value.
Tensor stacked_matrices(const std::vector<SpectralWeight>& weights) {
  int64_t columns = 0;
  for (const auto& each : weights) columns = std::max(columns, each.v.size(0));
  std::vector<Tensor> matrices;
  for (const auto& [weight, u, v] : weights) {
    const auto matrix = weight.flatten(1);
    matrices.push_back(v.size(0) == columns ? matrix : at::constant_pad_nd(matrix, {0, columns - v.size(0)}));
  }
  return matrices.size() == 1 ? matrices[0].unsqueeze(0) : at::stack(matrices);
}

// [weights, iterations, length]
Tensor unit_rows(const std::vector<Tensor>& rows) {
  const auto all = rows.size() == 1 ? rows[0] : at::cat(rows, 1);
  return all / all.norm(2, {2}, true);
}

}  // namespace

Tensor spectral_norms(const std::vector<SpectralWeight>& weights, int64_t count) {
  const auto matrices = stacked_matrices(weights);
  Tensor u;
  Tensor v;
  {
    const at::NoGradGuard no_grad;
    std::vector<Tensor> states;
    for (const auto& each : weights) states.push_back(each.u);
    // The vectors are normalised only at the end. Scaled to a Frobenius norm near 1, the matrices keep them
    // within float32's range until then; scaled by a power of two, they round as before.
    const auto norms = matrices.norm(2, {1, 2}, true);
    const auto scaled = matrices * std::get<0>(at::frexp(norms)).div_(norms);
    std::vector<Tensor> us;
    std::vector<Tensor> vs;
    for (auto last = at::stack(states).unsqueeze(1); std::ssize(us) < count; last = us.back())
      us.push_back(at::bmm(vs.emplace_back(at::bmm(last, scaled)), scaled.mT()));
    u = unit_rows(us);
    v = unit_rows(vs);
    auto latest = u.select(1, -1).unbind();
    for (int64_t i = 0; const auto& each : weights) {
      states.push_back(each.v);
      latest.push_back(v[i++][-1].narrow(0, 0, each.v.size(0)));
    }
    at::_foreach_copy_(states, latest);
  }
  return (at::bmm(u, matrices) * v).sum(2).t();
}

}  // namespace moveseg
