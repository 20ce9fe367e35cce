// What a user must hear about how a set of masks was read.
#pragma once

#include <array>
#include <string>
#include <vector>

#include "media/mask_file.h"

namespace moveseg {

class MaskSurvey {
 public:
  void add(const std::string& name, MaskTraits traits);

  // `what` is a plural such as "true masks", and `flag` sets their MaskFormat. Empty for a set without
  // doubts.
  std::vector<std::string> warnings(const char* what, const char* flag) const;

 private:
  int64_t total_ = 0;
  std::array<int64_t, MaskTraits::kCount> counts_{};
  std::array<std::string, MaskTraits::kCount> examples_;
};

}  // namespace moveseg
