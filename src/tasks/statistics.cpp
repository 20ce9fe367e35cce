#include "tasks/statistics.h"

#include <ATen/ATen.h>

#include "models/parameters.h"

namespace moveseg {

void Statistics::add(const std::string& name, const Tensor& value, double share) {
  const auto entry = at::stack({value.detach(), at::ones_like(value)}) * share;
  auto& sum = sums_[name];
  sum = sum.defined() ? sum + entry : entry;
}

Metrics Statistics::collect(Communicator& ranks) {
  if (sums_.empty()) return {};
  const auto sums = at::stack(values_of(sums_));
  ranks.all_sum(sums);
  ranks.wait();
  const auto host = sums.cpu();
  Metrics means;
  for (int64_t row = 0; const auto& [name, sum] : sums_) {
    means[name] = (host[row][0] / host[row][1]).item<double>();
    ++row;
  }
  sums_.clear();
  return means;
}

}  // namespace moveseg
