#include "io/module.h"

#include <dlfcn.h>

#include "io/places.h"

namespace moveseg {

void* module_function(const std::string& name, const char* function, const char* library, const char* cure,
                      bool shares_symbols) {
  const auto file = installed_folder().parent_path().parent_path() / "lib/move" / (name + ".so");
  if (!fs::exists(file))
    throw Error("this build was made without {}. Build again as docs/install.md says.", library);
  void* module = dlopen(file.c_str(), RTLD_NOW | (shares_symbols ? RTLD_GLOBAL : RTLD_LOCAL));
  void* found = module != nullptr ? dlsym(module, function) : nullptr;
  if (found == nullptr) throw Error("{} does not load ({}). {}", library, dlerror(), cure);
  return found;
}

}  // namespace moveseg
