// Text files as editors save them, and small operations on text.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "io/files.h"

namespace moveseg {

// UTF-8 with "\n" line ends, from UTF-8 or UTF-16 with or without a byte-order mark, and any line ends.
// Other encodings pass unchanged, since a list may hold file names in them. Errors name `origin`.
std::string decode_text(std::string_view bytes, std::string_view origin);

// Throws for a file or pipe of more than kMostTextBytes.
inline constexpr size_t kMostTextBytes = 2'000'000'000;
std::string read_text(const fs::path& file);

// The lines that hold anything but a "# comment", without the space around them.
std::vector<std::string> read_lines(const fs::path& file);

std::string_view trimmed(std::string_view text);

bool is_utf8(std::string_view text);
// How many bytes the UTF-8 character at the start of `text` has; 0 if it is not valid.
size_t utf8_length(std::string_view text);

// Between encodings that iconv knows. It stops at the first character that it cannot convert.
struct Recoded {
  std::string text;
  size_t unread = 0;
};
Recoded recode(std::string bytes, const char* from, const char* to = "UTF-8");

// Changes ASCII letters only.
std::string lower_case(std::string text);

// A list of names crosses ranks as one text, in which each ends with a NUL.
template <typename Names>
std::string join_with_nulls(const Names& names) {
  std::string joined;
  for (const auto& name : names) joined += std::string(name) + '\0';
  return joined;
}
std::vector<std::string> split_at_nulls(const std::string& text);

// The candidate that is the fewest edits away, or "" if none is near.
std::string nearest_word(std::string_view word, const std::vector<std::string>& candidates);

// "1 photo", "2 photos"
std::string counted(int64_t count, std::string_view noun);

// "1.2 GB"
std::string describe_bytes(double bytes);

// "45s", "12m", "3h05m"
std::string describe_seconds(double seconds);

}  // namespace moveseg
