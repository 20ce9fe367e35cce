// Enums that users choose by name. Beside the enum, `constexpr auto names_of(Enum)` lists the names in the
// order of its values; Schema::add then parses, checks and documents it.
#pragma once

#include <array>
#include <type_traits>

namespace moveseg {

template <typename T>
concept Choice = std::is_enum_v<T> && requires(T value) { names_of(value); };

template <Choice T>
const char* name_of(T value) {
  return names_of(value).at(static_cast<size_t>(value));
}

}  // namespace moveseg
