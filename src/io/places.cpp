#include "io/places.h"

#include <dlfcn.h>
#include <link.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <csignal>
#include <cstdlib>
#include <fstream>

namespace moveseg {

std::string environment(const char* variable) {
  const char* value = std::getenv(variable);
  return value != nullptr ? value : "";
}

std::string host_name() {
  std::array<char, 256> name{};
  gethostname(name.data(), name.size() - 1);
  return name.data();
}

bool is_running(int process) {
  // The first thread turns into a zombie before the others have ended.
  std::ifstream status("/proc/" + std::to_string(process) + "/status");
  bool zombie = false;
  for (std::string line; std::getline(status, line);) {
    zombie = zombie || line.starts_with("State:\tZ");
    if (zombie && line == "Threads:\t1") return false;
  }
  return kill(process, 0) == 0 || errno != ESRCH;
}

fs::path installed_folder() {
  // Finds the binary that holds this code: the library in lib/, or a program in bin/, whose l_name is empty.
  static const char landmark = 0;
  Dl_info symbol{};
  void* object = nullptr;
  dladdr1(&landmark, &symbol, &object, RTLD_DL_LINKMAP);
  const fs::path library = object != nullptr ? static_cast<const link_map*>(object)->l_name : "";
  const auto file = library.empty() ? fs::read_symlink("/proc/self/exe") : fs::weakly_canonical(library);
  return file.parent_path().parent_path() / "share" / "move";
}

std::string program_version() {
  std::string version;
  std::getline(std::ifstream(installed_folder() / "version"), version);
  return "moveseg " + (version.empty() ? "of unknown version" : version);
}

fs::path user_cache_folder() {
  if (auto chosen = environment("MOVE_CACHE"); !chosen.empty()) return chosen;
  return fs::path(environment("HOME")) / ".cache" / "move";
}

fs::path default_data_root() {
  if (auto chosen = environment("MOVE_DATA"); !chosen.empty()) return chosen;
  return "data";
}

}  // namespace moveseg
