#include "io/tensors/sealed_file.h"

#include <ATen/ATen.h>
#include <fmt/ranges.h>

#include "io/digest.h"

namespace moveseg {
namespace {

std::string checksum(const TensorFile& contents) {
  auto text = fingerprint(contents.tensors);
  for (const auto& [key, value] : contents.metadata) {
    if (key != "checksum") text += fmt::format("\n{}={}", key, value);
  }
  return fingerprint(text);
}

std::string metadata(const TensorFile& contents, const std::string& key) {
  const auto found = contents.metadata.find(key);
  return found == contents.metadata.end() ? "" : found->second;
}

}  // namespace

std::string fingerprint(const NamedTensors& tensors) {
  uint64_t hash = 0;
  for (const auto& [name, tensor] : tensors) {
    const auto host = tensor.detach().cpu().contiguous();
    hash = hash64(fmt::format("{} {} {}", name, host.element_size(), fmt::join(host.sizes(), "x")), hash);
    hash = hash64({static_cast<const char*>(host.const_data_ptr()), host.nbytes()}, hash);
  }
  return fmt::format("{:016x}", hash);
}

void write_sealed(const fs::path& file, SealedFormat format, TensorFile contents) {
  for (auto& [name, tensor] : contents.tensors) tensor = tensor.detach().cpu();
  contents.metadata["format"] = format.name;
  contents.metadata["version"] = std::to_string(format.version);
  contents.metadata["checksum"] = checksum(contents);
  write_safetensors(file, contents);
}

bool has_format(const TensorFile& contents, SealedFormat format) {
  return metadata(contents, "format") == format.name;
}

void check_seal(const TensorFile& contents, const fs::path& file, SealedFormat format) {
  if (!has_format(contents, format)) throw Error("{} is not a {} file.", file.string(), format.name);
  if (metadata(contents, "checksum") != checksum(contents)) {
    throw Error("{} is damaged: its checksum does not match. Use another copy.", file.string());
  }
  const auto version = metadata(contents, "version");
  if (std::strtol(version.c_str(), nullptr, 10) > format.version) {
    throw NewerFormat("{} has format version {}, and this program reads up to {}. Use a newer program.",
                      file.string(), version, format.version);
  }
}

}  // namespace moveseg
