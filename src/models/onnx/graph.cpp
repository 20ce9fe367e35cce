#include "models/onnx/graph.h"

#include <ATen/ATen.h>

#include <algorithm>

#include "io/error.h"
#include "io/protobuf.h"

namespace moveseg::onnx {
namespace {

constexpr int kIrVersion = 8;
constexpr int kOpset = 18;

// Field numbers, by message.
enum Field : uint8_t {
  kModelIrVersion = 1,
  kModelProducer = 2,
  kModelGraph = 7,
  kModelOpset = 8,
  kModelMetadata = 14,
  kOpsetVersion = 2,
  kEntryKey = 1,
  kEntryValue = 2,
  kGraphNode = 1,
  kGraphName = 2,
  kGraphInitializer = 5,
  kGraphInput = 11,
  kGraphOutput = 12,
  kNodeInput = 1,
  kNodeOutput = 2,
  kNodeType = 4,
  kNodeAttribute = 5,
  kAttributeName = 1,
  kAttributeFloat = 2,
  kAttributeInt = 3,
  kAttributeText = 4,
  kAttributeInts = 8,
  kAttributeType = 20,
  kTensorSide = 1,
  kTensorType = 2,
  kTensorName = 8,
  kTensorBytes = 9,
  kPortName = 1,
  kPortType = 2,
  kTypeTensor = 1,
  kTypeElement = 1,
  kTypeShape = 2,
  kShapeAxis = 1,
  kAxisValue = 1,
  kAxisName = 2,
};
enum AttributeType : uint8_t { kOneFloat = 1, kOneInt = 2, kText = 3, kManyInts = 7 };

std::string encoded(const Attribute& attribute) {
  const auto typed = [&](AttributeType type) {
    return bytes_field(kAttributeName, attribute.name) + integer_field(kAttributeType, type);
  };
  if (const auto* number = std::get_if<int>(&attribute.value))
    return typed(kOneInt) + integer_field(kAttributeInt, *number);
  if (const auto* number = std::get_if<float>(&attribute.value))
    return typed(kOneFloat) + float_field(kAttributeFloat, *number);
  if (const auto* text = std::get_if<const char*>(&attribute.value))
    return typed(kText) + bytes_field(kAttributeText, *text);
  auto bytes = typed(kManyInts);
  for (const auto number : std::get<Ints>(attribute.value)) bytes += integer_field(kAttributeInts, number);
  return bytes;
}

std::string encoded(const Port& port) {
  std::string shape;
  for (const auto& axis : port.shape) {
    const auto* length = std::get_if<int>(&axis);
    shape += bytes_field(kShapeAxis, length != nullptr ? integer_field(kAxisValue, *length)
                                                       : bytes_field(kAxisName, std::get<const char*>(axis)));
  }
  return bytes_field(kPortName, port.name) +
         bytes_field(kPortType, bytes_field(kTypeTensor, integer_field(kTypeElement, port.type) +
                                                             bytes_field(kTypeShape, shape)));
}

Tensor tensor_of(const Operand& constant) {
  if (const auto* number = std::get_if<double>(&constant)) return at::scalar_tensor(*number, at::kFloat);
  if (const auto* number = std::get_if<int>(&constant)) return at::scalar_tensor(*number, at::kLong);
  if (const auto* numbers = std::get_if<Ints>(&constant)) return at::tensor(*numbers, at::kLong);
  return std::get<Tensor>(constant).to(at::kFloat).contiguous();
}

}  // namespace

Value Graph::constant(const Operand& operand) {
  if (const auto* value = std::get_if<Value>(&operand)) return *value;
  if (std::holds_alternative<std::monostate>(operand)) return {this, ""};
  const auto tensor = tensor_of(operand);
  Value value{this, fmt::format("constant_{}", values_++)};
  std::string message;
  for (const auto side : tensor.sizes()) message += integer_field(kTensorSide, side);
  fields_ += bytes_field(
      kGraphInitializer,
      message + integer_field(kTensorType, tensor.is_floating_point() ? kFloat : kInt64) +
          bytes_field(kTensorName, value.name) +
          bytes_field(kTensorBytes, {static_cast<const char*>(tensor.const_data_ptr()), tensor.nbytes()}));
  return value;
}

void Graph::add_node(const char* type, const std::vector<std::string>& inputs, const std::string& output,
                     const std::vector<Attribute>& attributes) {
  std::string message;
  for (const auto& input : inputs) message += bytes_field(kNodeInput, input);
  message += bytes_field(kNodeOutput, output) + bytes_field(kNodeType, type);
  for (const auto& attribute : attributes) message += bytes_field(kNodeAttribute, encoded(attribute));
  fields_ += bytes_field(kGraphNode, message);
}

Value Graph::add(const char* type, const std::vector<Operand>& inputs,
                 const std::vector<Attribute>& attributes) {
  std::vector<std::string> names;
  for (const auto& input : inputs) names.push_back(constant(input).name);
  Value output{this, fmt::format("{}_{}", type, values_++)};
  add_node(type, names, output.name, attributes);
  return output;
}

std::string Graph::model(const char* producer, const Port& input, const Port& output, const Value& result,
                         const Settings& metadata) && {
  add_node("Identity", {result.name}, output.name, {});
  fields_ += bytes_field(kGraphName, producer) + bytes_field(kGraphInput, encoded(input)) +
             bytes_field(kGraphOutput, encoded(output));
  if (fields_.size() > INT32_MAX)
    throw Error("the model is over 2 GB, which one ONNX file cannot hold. Use a smaller encoder.");
  auto bytes = integer_field(kModelIrVersion, kIrVersion) + bytes_field(kModelProducer, producer) +
               bytes_field(kModelOpset, integer_field(kOpsetVersion, kOpset));
  for (const auto& [key, value] : metadata)
    bytes += bytes_field(kModelMetadata, bytes_field(kEntryKey, key) + bytes_field(kEntryValue, value));
  return bytes + bytes_field(kModelGraph, fields_);
}

Value op(const char* type, const std::vector<Operand>& inputs, const std::vector<Attribute>& attributes) {
  const auto first =
      std::ranges::find_if(inputs, [](const Operand& input) { return std::holds_alternative<Value>(input); });
  return std::get<Value>(inputs.at(static_cast<size_t>(first - inputs.begin())))
      .graph->add(type, inputs, attributes);
}

}  // namespace moveseg::onnx
