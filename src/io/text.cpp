#include "io/text.h"

#include <iconv.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <numeric>
#include <sstream>

#include "io/error.h"

namespace moveseg {
namespace {

using namespace std::string_view_literals;

// Without a byte-order mark, UTF-16 is recognised by the zero byte in its first character.
const char* wide_encoding(std::string_view bytes) {
  if (bytes.size() < 2) return nullptr;
  if (bytes.starts_with("\xFF\xFE\0\0"sv)) return "UTF-32LE";
  if (bytes.starts_with("\0\0\xFE\xFF"sv)) return "UTF-32BE";
  if (bytes.starts_with("\xFF\xFE") || (bytes[0] != 0 && bytes[1] == 0)) return "UTF-16LE";
  if (bytes.starts_with("\xFE\xFF") || (bytes[0] == 0 && bytes[1] != 0)) return "UTF-16BE";
  return nullptr;
}

size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    size_t diagonal = row[0]++;
    for (size_t j = 1; j <= b.size(); ++j) {
      const size_t best = std::min({row[j] + 1, row[j - 1] + 1, diagonal + (letter == b[j - 1] ? 0 : 1)});
      diagonal = std::exchange(row[j], best);
    }
  }
  return row.back();
}

}  // namespace

std::string decode_text(std::string_view bytes, std::string_view origin) {
  Recoded converted;
  if (const char* encoding = wide_encoding(bytes)) {
    converted = recode(std::string(bytes), encoding);
    if (converted.unread > 0) {
      throw Error("{} starts as {} text but breaks off at byte {}. Save it as UTF-8.", origin, encoding,
                  bytes.size() - converted.unread);
    }
    bytes = converted.text;
  }
  if (bytes.starts_with("\xEF\xBB\xBF")) bytes.remove_prefix(3);
  if (bytes.ends_with('\x1A')) bytes.remove_suffix(1);  // DOS's end-of-file mark
  if (bytes.find('\0') != std::string_view::npos) {
    throw Error("{} is not a text file: it holds zero bytes. Save it as UTF-8.", origin);
  }
  std::string text;
  text.reserve(bytes.size());
  for (size_t i = 0; i < bytes.size(); ++i) {
    if (bytes[i] != '\r') {
      text += bytes[i];
    } else if (!bytes.substr(i).starts_with("\r\n")) {
      text += '\n';
    }
  }
  return text;
}

std::string read_text(const fs::path& file) {
  std::error_code unknown;  // As of a pipe.
  const bool too_large = fs::file_size(file, unknown) > kMostTextBytes && !unknown;
  const auto bytes = too_large ? "" : read_start(file, kMostTextBytes + 1);
  if (too_large || bytes.size() > kMostTextBytes) {
    throw Error("{} is larger than the limit of {} for a list or a JSON file. Split it.", file.string(),
                describe_bytes(kMostTextBytes));
  }
  return decode_text(bytes, file.string());
}

std::vector<std::string> read_lines(const fs::path& file) {
  std::vector<std::string> lines;
  std::istringstream text(read_text(file));
  for (std::string line; std::getline(text, line);) {
    const auto content = trimmed(line);
    if (!content.empty() && content != "#" && !content.starts_with("# ")) lines.emplace_back(content);
  }
  return lines;
}

std::string_view trimmed(std::string_view text) {
  const auto first = text.find_first_not_of(" \t\n");
  if (first == std::string_view::npos) return {};
  return text.substr(first, text.find_last_not_of(" \t\n") - first + 1);
}

bool is_utf8(std::string_view text) {
  const auto is_ascii = [](unsigned char letter) { return letter < 0x80; };
  return std::ranges::all_of(text, is_ascii) || recode(std::string(text), "UTF-8", "UTF-16LE").unread == 0;
}

size_t utf8_length(std::string_view text) {
  const size_t length = std::max(1, std::countl_one(static_cast<uint8_t>(text.at(0))));
  return is_utf8(text.substr(0, length)) ? length : 0;
}

Recoded recode(std::string bytes, const char* from, const char* to) {
  std::string text(3 * bytes.size(), '\0');
  char* source = bytes.data();
  char* target = text.data();
  size_t unread = bytes.size();
  size_t room = text.size();
  iconv_t converter = iconv_open(to, from);
  iconv(converter, &source, &unread, &target, &room);
  iconv_close(converter);
  text.resize(text.size() - room);
  return {std::move(text), unread};
}

std::string lower_case(std::string text) {
  std::ranges::transform(text, text.begin(), [](unsigned char letter) { return std::tolower(letter); });
  return text;
}

std::vector<std::string> split_at_nulls(const std::string& text) {
  std::vector<std::string> parts;
  std::istringstream stream(text);
  for (std::string part; std::getline(stream, part, '\0');) parts.push_back(part);
  return parts;
}

std::string nearest_word(std::string_view word, const std::vector<std::string>& candidates) {
  constexpr size_t kLongestWord = 200;
  word = word.substr(0, kLongestWord);
  std::string nearest;
  size_t fewest = (word.size() / 2) + 2;
  for (const auto& candidate : candidates) {
    if (const auto edits = edit_distance(word, candidate); edits < fewest) {
      fewest = edits;
      nearest = candidate;
    }
  }
  return nearest;
}

std::string counted(int64_t count, std::string_view noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

std::string describe_bytes(double bytes) {
  constexpr std::array kUnits = {"B", "kB", "MB", "GB", "TB"};
  size_t unit = 0;
  for (; bytes >= 1000 && unit + 1 < kUnits.size(); ++unit) bytes /= 1000;
  return fmt::format("{:.{}f} {}", bytes, unit == 0 || bytes >= 100 ? 0 : 1, kUnits.at(unit));
}

std::string describe_seconds(double seconds) {
  const auto whole = std::lround(seconds);
  if (whole < 100) return fmt::format("{}s", whole);
  const auto minutes = (whole + 30) / 60;
  return minutes < 100 ? fmt::format("{}m", minutes) : fmt::format("{}h{:02}m", minutes / 60, minutes % 60);
}

}  // namespace moveseg
