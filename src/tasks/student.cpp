#include "tasks/student.h"

#include <ATen/ATen.h>
#include <fmt/format.h>

namespace moveseg {

void StudentOptions::declare_learning(Schema& schema, const std::string& name) {
  optimiser.declare_with_schedule(schema, name);
  schema
      .add(name + ".dropout", dropout,
           "The share of a frozen encoder's channels that is hidden from each view")
      .between(0, 0.9);
}

Student::Student(const std::string& name, const StudentOptions& options, const BatchOptions& batch,
                 const Parameters& parameters, const FrozenNetworks* frozen, Communicator& ranks)
    : dropout_(options.dropout),
      micro_batches_(batch.micro_batches),
      parameters_(parameters),
      frozen_(frozen),
      ranks_(ranks),
      phase_(name, parameters.trained(), options.optimiser, ranks) {}

void Student::train(int64_t step, const NextBatch& next_batch) {
  for (int64_t part = 0; part < micro_batches_; ++part) {
    const auto batch = next_batch();
    const auto terms = losses(batch);
    phase_.accumulate(at::stack(values_of(terms)).sum() * batch.share);
    for (const auto& [name, term] : terms) statistics_.add("loss/" + name, term, batch.share);
  }
  phase_.update(step, step);
}

std::string Student::summarise(const Metrics& metrics) const {
  constexpr std::string_view kPrefix = "loss/";
  std::string line;
  for (const auto& [name, value] : metrics) {
    if (name.starts_with(kPrefix))
      line += fmt::format("{}{} {:.3f}", line.empty() ? "" : " ", name.substr(kPrefix.size()), value);
  }
  return line;
}

Tensor Student::frozen_tokens(const Batch& batch, bool training) const {
  auto tokens = frozen_->complete(batch.views, FrozenWork::kTokens).tokens;
  if (!training || dropout_ == 0) return tokens;
  return tokens * upload(draw_dropout(batch, tokens.size(3), dropout_), tokens.device());
}

NamedTensors Student::state() const {
  auto state = phase_.moments();
  state.merge(model());
  return state;
}

void Student::start_from(const Model& other, const std::string& origin) const {
  load_tensors(model(), other.tensors, origin);
}

}  // namespace moveseg
