#include "io/digest.h"

#include <fmt/ranges.h>
#include <openssl/evp.h>
#include <xxhash.h>

#include <fstream>
#include <functional>
#include <memory>
#include <vector>

#include "io/error.h"

namespace moveseg {
namespace {

void for_each_block(const fs::path& file, const std::function<void(const char*, size_t)>& take) {
  std::ifstream stream(file, std::ios::binary);
  std::vector<char> block(1 << 16);
  while (stream) {
    stream.read(block.data(), std::ssize(block));
    take(block.data(), static_cast<size_t>(stream.gcount()));
  }
  if (!stream.eof()) throw read_error(file);
}

}  // namespace

std::string file_digest(const fs::path& file, const std::string& algorithm) {
  const std::unique_ptr<EVP_MD_CTX, void (*)(EVP_MD_CTX*)> context(EVP_MD_CTX_new(), &EVP_MD_CTX_free);
  if (EVP_DigestInit(context.get(), EVP_get_digestbyname(algorithm.c_str())) != 1) {
    throw Error("OpenSSL does not offer the digest '{}'. Use sha256.", algorithm);
  }
  for_each_block(file,
                 [&](const char* bytes, size_t count) { EVP_DigestUpdate(context.get(), bytes, count); });
  std::vector<unsigned char> digest(static_cast<size_t>(EVP_MD_CTX_size(context.get())));
  EVP_DigestFinal(context.get(), digest.data(), nullptr);
  return fmt::format("{:02x}", fmt::join(digest, ""));
}

uint64_t hash64(std::string_view bytes, uint64_t seed) {
  return XXH3_64bits_withSeed(bytes.data(), bytes.size(), seed);
}

uint64_t hash_file(const fs::path& file) {
  const std::unique_ptr<XXH3_state_t, decltype(&XXH3_freeState)> state(XXH3_createState(), &XXH3_freeState);
  XXH3_64bits_reset(state.get());
  for_each_block(file,
                 [&](const char* bytes, size_t count) { XXH3_64bits_update(state.get(), bytes, count); });
  return XXH3_64bits_digest(state.get());
}

std::string fingerprint(std::string_view bytes) {
  return fmt::format("{:016x}", hash64(bytes));
}

}  // namespace moveseg
