#include "io/memo.h"

#include <spdlog/spdlog.h>
#include <unistd.h>

#include <algorithm>

#include "io/digest.h"

namespace moveseg {
namespace {

std::string prefix_of(std::string_view header, std::string_view body) {
  return fmt::format("{}\n{}", header, fingerprint(body));
}

}  // namespace

std::optional<std::string> read_memo(const fs::path& file, std::string_view header) {
  const auto stored = access(file.c_str(), R_OK) == 0 ? read_bytes(file) : "";
  auto body = stored.substr(std::min(stored.size(), prefix_of(header, "").size()));
  if (!stored.starts_with(prefix_of(header, body))) return {};
  return body;
}

void write_memo(const fs::path& file, std::string_view header, std::string_view body,
                std::string_view cost) try {
  write_atomically(file, prefix_of(header, body).append(body), Survives::kProcess);
} catch (const Error& error) {
  spdlog::info("{}: {}", cost, error.what());
}

}  // namespace moveseg
