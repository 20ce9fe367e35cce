// File names in JSON. A byte that is not UTF-8 is written as a lone surrogate, \udc80 to \udcff, with which
// Python opens that very file (PEP 383).
#pragma once

#include <string>
#include <string_view>

namespace moveseg {

// Quoted, and in ASCII, since pycocotools reads in the locale's encoding.
std::string json_string(std::string_view text);

// Our parser refuses lone surrogates. The first hides those of a JSON text as private-use characters, and the
// second turns them into bytes again in a parsed string.
std::string hide_stray_bytes(std::string json);
std::string restore_stray_bytes(std::string_view text);

}  // namespace moveseg
