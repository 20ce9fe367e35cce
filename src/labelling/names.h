// What the outputs of each input are called.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "labelling/inputs.h"

namespace moveseg {

struct EarlierName {
  fs::path source;
  // Set if the name's labels must not pass to another photo, even when the source is gone.
  std::string photo_key;
};

// A name per input: its relative path, without the extension if it is an image. Inputs that would share a
// name keep their extensions, or gain their folder's name, or last of all a number. Names differ by more than
// case. A name that an earlier run gave stays with its source.
std::vector<std::string> choose_names(const std::vector<Input>& inputs,
                                      const std::map<std::string, EarlierName>& earlier);

}  // namespace moveseg
