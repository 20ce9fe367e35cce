#include "tasks/statistics.h"

#include <ATen/ATen.h>

#include "data/views.h"
#include "models/parameters.h"

namespace moveseg {

void Statistics::add(const std::string& name, const Tensor& value, double share) {
  auto& sum = sums_[name];
  sum = sum.defined() ? sum.add(value.detach(), share) : value.detach() * share;
  shares_[name] += static_cast<float>(share);
}

Metrics Statistics::collect(Communicator& ranks) {
  if (sums_.empty()) return {};
  std::vector<float> shares;
  for (const auto& [name, share] : std::exchange(shares_, {})) shares.push_back(share);
  const auto values = at::stack(values_of(sums_));
  const auto sums = at::stack({values, upload(at::tensor(shares), values.device())});
  ranks.all_sum(sums);
  ranks.wait();
  const auto host = sums.cpu();
  const auto rows = host.accessor<float, 2>();
  Metrics means;
  for (int64_t i = 0; const auto& [name, sum] : std::exchange(sums_, {})) {
    means[name] = rows[0][i] / rows[1][i];
    ++i;
  }
  return means;
}

}  // namespace moveseg
