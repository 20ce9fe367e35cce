// Builds an ONNX graph of opset 18 from expressions, and writes it in the format of onnx.proto.
#pragma once

#include <string>
#include <variant>
#include <vector>

#include "config/schema.h"
#include "io/tensors/tensor_file.h"

namespace moveseg::onnx {

class Graph;
using Ints = std::vector<int64_t>;

struct Value {
  Graph* graph = nullptr;
  std::string name;
};

// An input that is left out, a value, or a constant: a tensor, a float32 scalar, an int64 scalar or vector.
using Operand = std::variant<std::monostate, Value, Tensor, double, int, Ints>;

struct Attribute {
  std::string name;
  std::variant<int, float, const char*, Ints> value;
};

// TensorProto.DataType
enum DataType : uint8_t { kFloat = 1, kUint8 = 2, kInt64 = 7 };

// A graph's input or output. An axis is a number, or the name of a size that varies.
struct Port {
  std::string name;
  DataType type;
  std::vector<std::variant<int, const char*>> shape;
};

class Graph {
 public:
  Value add(const char* type, const std::vector<Operand>& inputs,
            const std::vector<Attribute>& attributes = {});
  Value constant(const Operand& operand);
  // The bytes of a model whose one output is `result`.
  std::string model(const char* producer, const Port& input, const Port& output, const Value& result,
                    const Settings& metadata) &&;

 private:
  void add_node(const char* type, const std::vector<std::string>& inputs, const std::string& output,
                const std::vector<Attribute>& attributes);

  int values_ = 0;
  std::string fields_;
};

// Adds to the graph of the first input that is a Value.
Value op(const char* type, const std::vector<Operand>& inputs, const std::vector<Attribute>& attributes = {});

inline Value operator+(const Value& a, const Operand& b) {
  return op("Add", {a, b});
}
inline Value operator-(const Value& a, const Operand& b) {
  return op("Sub", {a, b});
}
inline Value operator*(const Value& a, const Operand& b) {
  return op("Mul", {a, b});
}
inline Value operator/(const Value& a, const Operand& b) {
  return op("Div", {a, b});
}

inline Value concat(const std::vector<Operand>& parts, int axis = 0) {
  return op("Concat", parts, {{"axis", axis}});
}
inline Value cast(const Value& value, DataType type) {
  return op("Cast", {value}, {{"to", int{type}}});
}
inline Value permute(const Value& value, Ints order) {
  return op("Transpose", {value}, {{"perm", std::move(order)}});
}
inline Value reshape(const Value& value, const Operand& shape) {
  return op("Reshape", {value, shape});
}
inline Value slice(const Value& value, int64_t axis, int64_t start, int64_t end = INT64_MAX) {
  return op("Slice", {value, Ints{start}, Ints{end}, Ints{axis}});
}
// [height, width] of maps [1, C, H, W].
inline Value sides_of(const Value& maps) {
  return op("Shape", {maps}, {{"start", 2}});
}

}  // namespace moveseg::onnx
