// Finds or downloads a file of pretrained weights.
#pragma once

#include <string>

#include "distributed/world.h"
#include "io/files.h"

namespace moveseg {

struct WeightsFile {
  std::string key;     // The option that named it, for messages: "encoder.weights".
  std::string source;  // The hub name or URL, or else the absolute path.
  fs::path file;
  std::string sha256;
};

// What a file that may be passed on calls a WeightsFile::source: without local folders, passwords and tokens.
std::string public_name(const std::string& source);

// Collective. `source` is a file, a folder, a URL or a hub name. Rank 0 downloads what is missing.
WeightsFile locate_weights(const std::string& key, const std::string& source, World& world);

}  // namespace moveseg
