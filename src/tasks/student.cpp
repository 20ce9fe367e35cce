#include "tasks/student.h"

#include <ATen/ATen.h>
#include <fmt/format.h>

namespace moveseg {

void StudentOptions::declare(Schema& schema, const std::string& task) {
  optimizer.declare_with_schedule(schema, task);
  schema.add(task + ".dropout", dropout, "Channel dropout on a frozen encoder's tokens").between(0, 0.9);
}

Student::Student(const std::string& task, const StudentOptions& options, const Parameters& parameters,
                 const TaskContext& context)
    : context_(context),
      dropout_(options.dropout),
      parameters_(parameters),
      optimizer_(task, parameters.trained(), options.optimizer, context.ranks) {}

void Student::train(int64_t step, const NextBatch& next_batch) {
  for (int64_t part = 0; part < context_.batch.micro_batches; ++part) {
    const auto batch = next_batch();
    const auto terms = losses(batch);
    optimizer_.backward(at::stack(values_of(terms)).sum() * batch.share);
    for (const auto& [name, term] : terms) statistics_.add("loss/" + name, term, batch.share);
  }
  optimizer_.update(step, step);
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
  return drop_channels(context_.frozen->complete(batch.views, FrozenWork::kTokens).tokens, batch.keys,
                       training ? dropout_ : 0);
}

NamedTensors Student::state() const {
  auto state = optimizer_.moments();
  state.merge(parameters_.all());
  return state;
}

void Student::start_from(const Model& other, const std::string& origin) const {
  load_tensors(model(), other.tensors, origin);
}

}  // namespace moveseg
