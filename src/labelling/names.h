// What the outputs of each input are called.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "labelling/inputs.h"

namespace moveseg {

// A name per input: its relative path, without the extension if it is an image. Inputs that would share a
// name keep their extensions, or gain their folder's name, or last of all a number. Names differ by more than
// case. `earlier` has the source of each name that earlier runs gave; a name stays with its source.
std::vector<std::string> choose_names(const std::vector<Input>& inputs,
                                      const std::map<std::string, fs::path>& earlier);

}  // namespace moveseg
