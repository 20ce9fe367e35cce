// Preloaded into move_dist, lists every operation and tensor collective of the second step in the file
// $MOVE_METER. A line holds, between tabs: name, shapes, seconds, multiply-adds, and bytes read and written.
// Later steps run at full speed.
#include <ATen/ATen.h>
#include <ATen/record_function.h>
#include <mpi.h>

#include <atomic>
#include <chrono>
#include <fstream>
#include <mutex>

namespace {

using Clock = std::chrono::steady_clock;
using Tensors = std::vector<at::Tensor>;

// Each step ends with the second of its two updates.
std::atomic<int>& updates() {
  static std::atomic<int> count = 0;
  return count;
}

at::CallbackHandle& callback() {
  static at::CallbackHandle handle = 0;
  return handle;
}

void note(std::string_view name, const std::string& shapes, double seconds, int64_t work, size_t bytes) {
  static const char* const path = std::getenv("MOVE_METER");
  if (path == nullptr || updates() / 2 != 1) return;
  static std::ofstream file(path);
  static std::mutex mutex;
  const std::scoped_lock lock(mutex);
  file << name << '\t' << shapes << '\t' << seconds << '\t' << work << '\t' << bytes << '\n' << std::flush;
}

template <typename Values>
Tensors tensors_in(const Values& values) {
  Tensors tensors;
  for (const auto& value : values) {
    if (value.isTensor() && value.toTensor().defined()) tensors.push_back(value.toTensor());
    if (value.isTensorList()) std::ranges::copy(value.toTensorVector(), std::back_inserter(tensors));
  }
  return tensors;
}

struct Operation : at::ObserverContext {
  Tensors inputs;
  int gradients = 0;  // Of a convolution's input and kernel, how many are asked for.
  bool transposed = false;
  bool fused = false;  // A GELU or a sum in a oneDNN product, which on a GPU is an operation of its own.
  Clock::time_point start = Clock::now();
};

int64_t multiply_adds(std::string_view name, const Operation& operation, const Tensors& outputs) {
  const auto& inputs = operation.inputs;
  const auto per_value = [](const at::Tensor& kernel) { return kernel.numel() / kernel.size(0); };
  if (name == "aten::conv2d") return outputs[0].numel() * per_value(inputs[1]);
  if (name == "aten::conv_transpose2d") return inputs[0].numel() * per_value(inputs[1]);
  if (name == "aten::convolution_backward") {
    return operation.gradients * inputs[operation.transposed ? 1 : 0].numel() * per_value(inputs[2]);
  }
  if (name == "aten::linear" || name == "aten::mm" || name == "aten::bmm" ||
      name == "mkldnn::_linear_pointwise") {
    return outputs[0].numel() * inputs[0].size(-1);
  }
  if (name.find("scaled_dot_product") == std::string_view::npos) return 0;
  return (name.ends_with("backward") ? 4 : 2) * inputs[0].numel() * inputs[0].size(-2);
}

int& depth() {
  thread_local int count = 0;
  return count;
}

bool is_operation(std::string_view name) {
  return name.starts_with("aten::") || name.starts_with("mkldnn::");
}

// Operations that others call are counted with their callers.
std::unique_ptr<at::ObserverContext> enter(const at::RecordFunction& call) {
  if (!is_operation(call.name()) || depth()++ > 0) return nullptr;
  auto operation = std::make_unique<Operation>();
  operation->inputs = tensors_in(call.inputs());
  if (call.name() == std::string_view("aten::convolution_backward")) {
    const auto wanted = call.inputs().back().toBoolList();
    operation->gradients = int{wanted.get(0)} + int{wanted.get(1)};
    operation->transposed = call.inputs()[7].toBool();
  }
  if (call.name() == std::string_view("mkldnn::_linear_pointwise"))
    operation->fused = !call.inputs()[3].isString() || call.inputs()[3].toStringRef() != "none";
  return operation;
}

void leave(const at::RecordFunction& call, at::ObserverContext* context) {
  const std::string_view name = call.name();
  if (!is_operation(name) || --depth() > 0) return;
  const auto& operation = dynamic_cast<const Operation&>(*context);
  const std::chrono::duration<double> elapsed = Clock::now() - operation.start;
  const auto& inputs = operation.inputs;
  const auto outputs = tensors_in(call.outputs());
  const bool is_view = !name.ends_with('_') && !inputs.empty() && !outputs.empty() &&
                       inputs[0].has_storage() && outputs[0].has_storage() &&
                       outputs[0].is_alias_of(inputs[0]);
  size_t bytes = 0;
  std::string shapes;
  for (size_t i = 0; i < inputs.size(); ++i) {
    bytes += inputs[i].numel() * inputs[i].element_size();
    if (i < 3) shapes += c10::str(inputs[i].sizes());
  }
  // The last argument of an out= form is only written, and has been counted.
  const bool writes_last = inputs.size() > 1 && outputs.size() == 1 && outputs[0].is_same(inputs.back());
  for (const auto& output : outputs) bytes += writes_last ? 0 : output.numel() * output.element_size();
  if (!is_view) note(name, shapes, elapsed.count(), multiply_adds(name, operation, outputs), bytes);
  if (operation.fused) note("post-op", "", 0, 0, 2 * outputs[0].nbytes());
  if (name == "aten::_fused_adamw_" && ++updates() == 4) at::disableCallback(callback());
}

[[gnu::constructor]] void watch() {
  callback() =
      at::addGlobalCallback(at::RecordFunctionCallback(enter, leave).needsInputs(true).needsOutputs(true));
}

}  // namespace

// NOLINTNEXTLINE(readability-identifier-naming)
int MPI_Iallreduce(const void* sendbuf, void* recvbuf, int count, MPI_Datatype datatype, MPI_Op op,
                   MPI_Comm comm, MPI_Request* request) {
  if (datatype == MPI_FLOAT || datatype == MPI_DOUBLE) {
    note("all_sum", "", 0, 0, count * (datatype == MPI_FLOAT ? sizeof(float) : sizeof(double)));
  }
  return PMPI_Iallreduce(sendbuf, recvbuf, count, datatype, op, comm, request);
}
