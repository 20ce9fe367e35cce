// Reads little-endian binary data, and never past its end; and writes it.
#pragma once

#include <bit>
#include <cstdint>
#include <cstring>
#include <string_view>
#include <vector>

#include "io/error.h"

namespace moveseg {

static_assert(std::endian::native == std::endian::little);

[[noreturn]] inline void throw_cut_short() {
  throw Error("it is cut short. Download or copy it again.");
}

class ByteReader {
 public:
  explicit ByteReader(std::string_view bytes, uint64_t position = 0) : rest_(bytes) { take(position); }

  std::string_view rest() const { return rest_; }

  std::string_view take(uint64_t count) {
    if (count > rest_.size()) throw_cut_short();
    const auto taken = rest_.substr(0, count);
    rest_.remove_prefix(count);
    return taken;
  }

  template <typename Number>
  Number read() {
    Number number;
    const auto bytes = take(sizeof number);
    std::memcpy(&number, bytes.data(), bytes.size());
    return number;
  }

  // All that is left.
  template <typename Number>
  std::vector<Number> read_all() {
    std::vector<Number> numbers;
    while (!rest_.empty()) numbers.push_back(read<Number>());
    return numbers;
  }

 private:
  std::string_view rest_;
};

template <typename Number>
std::string_view raw_bytes(const Number* numbers, size_t count) {
  return {reinterpret_cast<const char*>(numbers), count * sizeof(Number)};
}

// For data that breaks the rules of its format.
[[noreturn]] inline void throw_damaged(std::string_view finding) {
  throw Error("it is damaged: {}. Download or copy it again.", finding);
}

}  // namespace moveseg
