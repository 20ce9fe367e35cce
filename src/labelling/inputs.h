// The files that move_predict's arguments stand for.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "labelling/options.h"
#include "sources/archives/scanner.h"

namespace moveseg {

struct Input {
  fs::path source;    // Absolute.
  fs::path relative;  // Under the folder, archive or list that gave it, else the bare file name.
  bool is_video = false;
  std::optional<std::string> piped;  // Of standard input: the bytes that OutFolder keeps as `source`.
};

// A digest of a photo's bytes, or of a video's start. "" if it cannot be read.
std::string photo_key_of(const Input& input);

// Each file once, in the arguments' order. Throws if an argument does not exist or holds nothing to label.
// A list's entry that does not exist is kept, so that it is named and skipped like any unreadable image.
std::vector<Input> find_inputs(const LabelOptions& options, const ArchiveScanner& scanner = {});

}  // namespace moveseg
