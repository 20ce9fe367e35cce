// Digests: SHA-256 to compare with published ones, XXH3 where speed matters.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "io/files.h"

namespace moveseg {

// Lower-case hex. `algorithm` is "sha256" or "md5".
std::string file_digest(const fs::path& file, const std::string& algorithm = "sha256");

// Chain calls through `seed` to cover several pieces.
uint64_t hash64(std::string_view bytes, uint64_t seed = 0);

// hash64 of a file's bytes, which need not fit in memory.
uint64_t hash_file(const fs::path& file);

// 16 hex digits of hash64.
std::string fingerprint(std::string_view bytes);

}  // namespace moveseg
