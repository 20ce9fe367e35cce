#include "models/vit/linear.h"

#include <ATen/ATen.h>
#include <ATen/core/dispatch/Dispatcher.h>
#include <torch/csrc/autograd/custom_function.h>

namespace moveseg {
namespace {

// On a CPU, oneDNN with weights packed once beats the BLAS behind at::linear, which packs them at every call.
// libtorch offers these operators only through its dispatcher, and without a backward.
constexpr const char* kPack = "mkldnn::_reorder_linear_weight";
constexpr const char* kPackedLinear = "mkldnn::_linear_pointwise";
constexpr int64_t kTypicalRows = 1024;

bool can_pack(Placement placement) {
  auto& operators = c10::Dispatcher::singleton();
  return placement.device.is_cpu() && placement.dtype == at::kFloat && operators.findSchema({kPack, ""}) &&
         operators.findSchema({kPackedLinear, ""});
}

Tensor call(const char* name, std::vector<c10::IValue> arguments, const char* overload = "") {
  c10::Dispatcher::singleton().findSchemaOrThrow(name, overload).callBoxed(arguments);
  return arguments.front().toTensor();
}

Tensor packed_linear(const Tensor& input, const Tensor& packed, const std::optional<Tensor>& bias = {}) {
  return call(kPackedLinear, {input, packed, bias, "none", c10::List<std::optional<at::Scalar>>(), ""});
}

// The input's gradient is one more such product, with the transposed weights.
struct PackedProduct : torch::autograd::Function<PackedProduct> {
  static Tensor forward(torch::autograd::AutogradContext* context, const Tensor& input, const Tensor& packed,
                        const Tensor& bias, const Tensor& packed_transpose) {
    context->saved_data["transpose"] = packed_transpose;
    return packed_linear(input, packed, bias);
  }

  static std::vector<Tensor> backward(torch::autograd::AutogradContext* context,
                                      const std::vector<Tensor>& upstream) {
    return {packed_linear(upstream[0], context->saved_data["transpose"].toTensor()), {}, {}, {}};
  }
};

}  // namespace

Tensor placed(const Tensor& weight, c10::Device device, c10::ScalarType dtype) {
  return weight.requires_grad() ? weight : weight.to(device, dtype, /*non_blocking=*/false, /*copy=*/true);
}

Linear::Linear(const NamedTensors& tensors, const std::string& name, Placement placement, const Tensor& scale)
    : dtype_(placement.dtype), weight_(tensors.at(name + ".weight")), bias_(tensors.at(name + ".bias")) {
  if (weight_.requires_grad()) {
    scale_ = scale;
    return;
  }
  const auto weight = scale.defined() ? weight_ * scale.unsqueeze(1) : weight_.flatten(1);
  bias_ = placed(scale.defined() ? bias_ * scale : bias_, placement.device, dtype_);
  if (can_pack(placement)) packed_ = call(kPack, {weight, kTypicalRows});
  weight_ = packed_.defined() ? Tensor() : placed(weight, placement.device, dtype_);
}

Tensor Linear::operator()(const Tensor& input) const {
  if (can_fuse(input)) return packed_linear(input, packed_, bias_);
  if (packed_.defined()) {
    if (!packed_transpose_.defined())
      packed_transpose_ = call(kPack, {packed_.to_dense().t().contiguous(), kTypicalRows});
    return PackedProduct::apply(input, packed_, bias_, packed_transpose_);
  }
  const auto output = at::linear(input.to(dtype_), weight_.flatten(1).to(dtype_), bias_.to(dtype_));
  return scale_.defined() ? output * scale_ : output;
}

Tensor Linear::with_gelu(const Tensor& input) const {
  if (can_fuse(input))
    return call(kPackedLinear,
                {input, packed_, bias_, "gelu", c10::List<std::optional<at::Scalar>>(), "none"});
  auto output = (*this)(input);
  return output.requires_grad() ? at::gelu(output) : at::gelu_(output);
}

Tensor Linear::added_to(const Tensor& residual, const Tensor& input) const {
  if (can_fuse(input) && !residual.requires_grad())
    return call(kPackedLinear, {input, residual, packed_, bias_, "add"}, "binary");
  const auto output = (*this)(input);
  // Under autograd, adding in place would cost more copies than it saves.
  const bool in_place = output.scalar_type() == residual.scalar_type() && !output.requires_grad();
  return in_place ? output.add_(residual) : residual + output;
}

WeightAndBias Linear::weights() const {
  const auto weight = packed_.defined() ? packed_.to_dense() : weight_.flatten(1);
  return scale_.defined() ? WeightAndBias{weight * scale_.unsqueeze(1), bias_ * scale_}
                          : WeightAndBias{weight, bias_};
}

}  // namespace moveseg
