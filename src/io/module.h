// Modules: the parts in lib/move/ whose libraries are optional or slow to load, and so load when first used.
#pragma once

#include <string>

namespace moveseg {

// A function that lib/move/NAME.so exports with C linkage. Throws an Error that names `library` and ends
// with `cure` if the module was not built or does not load.
// With `shares_symbols`, the plug-ins that its library loads can see that library's symbols.
void* module_function(const std::string& name, const char* function, const char* library, const char* cure,
                      bool shares_symbols = false);

}  // namespace moveseg
