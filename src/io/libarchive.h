// RAII for libarchive.
#pragma once

#include <archive.h>
#include <archive_entry.h>

#include <clocale>
#include <memory>
#include <string_view>

namespace moveseg {

using ArchiveHandle = std::unique_ptr<archive, int (*)(archive*)>;

// Whether libarchive's message speaks of a compression that it lacks. Its error number is that of damage.
inline bool is_unsupported(std::string_view message) {
  return message.starts_with("Unsupported") ||
         message.find("unable to run program") != std::string_view::npos;
}

// libarchive converts names to the thread's locale, and loses those that the locale cannot spell.
class Utf8Names {
 public:
  Utf8Names() = default;
  Utf8Names(const Utf8Names&) = delete;
  Utf8Names& operator=(const Utf8Names&) = delete;
  ~Utf8Names() {
    uselocale(before_);
    if (utf8_ != nullptr) freelocale(utf8_);
  }

 private:
  locale_t utf8_ = newlocale(LC_CTYPE_MASK, "C.UTF-8", nullptr);
  locale_t before_ = uselocale(utf8_);
};

}  // namespace moveseg
