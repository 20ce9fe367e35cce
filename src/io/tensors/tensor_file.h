// Files of named tensors.
#pragma once

#include <ATen/core/Tensor.h>

#include <map>
#include <string>

#include "io/files.h"

namespace moveseg {

using at::Tensor;
using NamedTensors = std::map<std::string, Tensor>;

struct TensorFile {
  NamedTensors tensors;
  std::map<std::string, std::string> metadata;
};

// Reads safetensors or either .pth format, told apart by content, onto the host and in the stored types.
// In a .pth, nested dictionaries give dotted names, and plain values (also of a Namespace) become metadata:
// "args.lr" is "0.0002", "args.betas.0" the first of a list; True is "true" and None "null".
// Nothing in a file is ever run.
TensorFile read_tensor_file(const fs::path& file);

// The same without a copy: the tensors are views of the file, read when they are used, and not to be changed.
TensorFile map_tensor_file(const fs::path& file);

// Atomic. Equal contents give equal bytes. The tensors may be on any device.
// In names and metadata, bytes that are not UTF-8 become U+FFFD.
void write_safetensors(const fs::path& file, const TensorFile& contents);

}  // namespace moveseg
