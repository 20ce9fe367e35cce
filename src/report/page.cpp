#include "report/page.h"

#include <fmt/format.h>
#include <openssl/evp.h>
#include <nlohmann/json.hpp>

#include <algorithm>

namespace moveseg {
namespace {

constexpr std::string_view kStyle =
#include "web/page.css.inc"
    ;
constexpr std::string_view kPageScript =
#include "web/page.js.inc"
    ;

constexpr std::string_view kFrame = R"(<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
      content="default-src 'none'; img-src data: file: 'self'; style-src 'unsafe-inline'; script-src 'unsafe-inline'">
<title>MOVE</title>
<style>{}</style>
</head>
<body>
<noscript>This page needs JavaScript. It loads nothing from the network.</noscript>
<script id="data" type="application/json">{}</script>
<script>{}{}</script>
</body>
</html>
)";

// Without a "<", nothing in the text can end its element. Bytes that are not UTF-8 become U+FFFD.
std::string inert_json(const nlohmann::ordered_json& data) {
  std::string text;
  for (const char letter : data.dump(-1, ' ', false, nlohmann::json::error_handler_t::replace)) {
    if (letter == '<') {
      text += "\\u003c";
    } else {
      text += letter;
    }
  }
  return text;
}

}  // namespace

std::string page_html(std::string_view script, const nlohmann::ordered_json& data) {
  return fmt::format(kFrame, kStyle, inert_json(data), kPageScript, script);
}

bool is_our_page(std::string_view start) {
  return start.starts_with(kFrame.substr(0, kFrame.find("img-src"))) &&
         start.find("<title>MOVE</title>") != std::string_view::npos;
}

std::string embed_jpeg(std::string_view bytes) {
  std::vector<unsigned char> digits((4 * ((bytes.size() + 2) / 3)) + 1);
  const int length = EVP_EncodeBlock(digits.data(), reinterpret_cast<const unsigned char*>(bytes.data()),
                                     static_cast<int>(bytes.size()));
  return "data:image/jpeg;base64," + std::string(digits.begin(), digits.begin() + length);
}

std::vector<size_t> spread_evenly(size_t size, size_t count) {
  count = std::min(count, size);
  std::vector<size_t> indices;
  for (size_t i = 0; i < count; ++i) indices.push_back(count == 1 ? size - 1 : i * (size - 1) / (count - 1));
  return indices;
}

}  // namespace moveseg
