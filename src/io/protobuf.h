// Writes Protocol Buffers' wire format, in which a message is its fields one after another.
#pragma once

#include <bit>
#include <cstdint>
#include <string>

namespace moveseg {

template <typename Number>
std::string little_endian(Number number) {
  static_assert(std::endian::native == std::endian::little);
  return {reinterpret_cast<const char*>(&number), sizeof number};
}

inline std::string varint(uint64_t number) {
  std::string bytes;
  for (; number >= 0x80; number >>= 7) bytes += static_cast<char>(number | 0x80);
  return bytes + static_cast<char>(number);
}

// The low three bits of a field's key are its wire type.
inline std::string integer_field(int field, int64_t number) {
  return varint(field << 3) + varint(static_cast<uint64_t>(number));
}

inline std::string double_field(int field, double number) {
  return varint((field << 3) | 1) + little_endian(number);
}

inline std::string bytes_field(int field, const std::string& bytes) {
  return varint((field << 3) | 2) + varint(bytes.size()) + bytes;
}

inline std::string float_field(int field, float number) {
  return varint((field << 3) | 5) + little_endian(number);
}

}  // namespace moveseg
