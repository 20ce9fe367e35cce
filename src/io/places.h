// Where things are on this machine.
#pragma once

#include <string>

#include "io/files.h"

namespace moveseg {

// The variable's value, or "" if it is not set.
std::string environment(const char* variable);

std::string host_name();

// Whether that process of this host still runs. One that was killed but not yet reaped does not.
bool is_running(int process);

// Holds configs/, datasets/ and models/: ../share/move, seen from the running program or from our library.
fs::path installed_folder();

// "moveseg 0.3.0 (commit 0123456789)", from a file in that folder.
std::string program_version();

// Holds downloads and feature caches: $MOVE_CACHE, else ~/.cache/move.
fs::path user_cache_folder();

// Holds the data sets: $MOVE_DATA, else ./data.
fs::path default_data_root();

}  // namespace moveseg
