#include "annotations/json_names.h"

#include <fmt/format.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "io/text.h"

namespace moveseg {

std::string json_string(std::string_view text) {
  const auto quoted = [](std::string_view valid) { return nlohmann::json(valid).dump(-1, ' ', true); };
  if (is_utf8(text)) return quoted(text);
  std::string inner;
  while (!text.empty()) {
    const size_t length = utf8_length(text);
    const auto letter = quoted(text.substr(0, length));
    inner += length > 0 ? letter.substr(1, letter.size() - 2)
                        : fmt::format("\\udc{:02x}", static_cast<uint8_t>(text[0]));
    text.remove_prefix(std::max<size_t>(1, length));
  }
  return '"' + inner + '"';
}

std::string hide_stray_bytes(std::string json) {
  for (size_t at = json.find('\\'); at != std::string::npos; at = json.find('\\', at + 2)) {
    const auto escape = lower_case(json.substr(at, 5));
    if (escape >= "\\ud8" && escape < "\\udc") at += 6;  // The first of a pair.
    if (escape >= "\\udc8" && escape <= "\\udcf") std::ranges::copy(std::string_view("f7"), &json[at + 2]);
  }
  return json;
}

// U+F780 to U+F7FF are the bytes EF, 9E or 9F, and one more.
std::string restore_stray_bytes(std::string_view text) {
  std::string restored;
  for (size_t at = 0; at < text.size(); ++at) {
    const bool is_hidden =
        at + 2 < text.size() && text[at] == '\xEF' && (text[at + 1] == '\x9E' || text[at + 1] == '\x9F');
    restored += is_hidden ? static_cast<char>(text[at + 2] | (text[at + 1] == '\x9F' ? 0x40 : 0)) : text[at];
    at += is_hidden ? 2 : 0;
  }
  return restored;
}

}  // namespace moveseg
