// Our own safetensors files, whose metadata holds a format name, a version and a checksum.
#pragma once

#include <string>

#include "io/error.h"
#include "io/tensors/tensor_file.h"

namespace moveseg {

struct SealedFormat {
  const char* name;  // "move-model"
  int version;
};

// The file is intact, but only a later release can read it.
class NewerFormat : public Error {
 public:
  using Error::Error;
};

// A digest of names, types, shapes and values. The tensors may be on any device.
std::string fingerprint(const NamedTensors& tensors);

void write_sealed(const fs::path& file, SealedFormat format, TensorFile contents);

bool has_format(const TensorFile& contents, SealedFormat format);

// Throws if `contents`, read from `file`, is of another format, is newer or is damaged.
void check_seal(const TensorFile& contents, const fs::path& file, SealedFormat format);

}  // namespace moveseg
