// The cache of Hugging Face's own clients, which is only ever read.
#pragma once

#include <string_view>

#include "io/files.h"

namespace moveseg {

// The folder models--OWNER--NAME in $HF_HUB_CACHE or its usual places, whether or not it exists.
fs::path hub_cache_folder(std::string_view model);

// In such a folder, that of a branch, tag or commit, whether or not it exists.
fs::path hub_snapshot(const fs::path& folder, std::string_view revision);

// $HF_TOKEN, or else the token that `hf auth login` has stored. "" if there is none.
std::string hub_token();

// Whether $HF_HUB_OFFLINE forbids requests to the hub.
bool hub_is_offline();

}  // namespace moveseg
