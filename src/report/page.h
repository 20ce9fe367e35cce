// What the pages share. A page is its data as JSON and a script that shows it, so no name becomes markup.
#pragma once

#include <nlohmann/json_fwd.hpp>

#include <string>
#include <string_view>
#include <vector>

#include "io/files.h"

namespace moveseg {

// `script` sees `data` and what web/page.js defines. data["title"] heads the page.
std::string page_html(std::string_view script, const nlohmann::ordered_json& data);

// Whether a file that starts so is one of our pages.
bool is_our_page(std::string_view start);

// A data: URL.
std::string embed_jpeg(std::string_view bytes);

// At most `count` rising indices below `size`, evenly spaced, with the last and (if count > 1) the first.
std::vector<size_t> spread_evenly(size_t size, size_t count);

}  // namespace moveseg
