// Python's pickles, protocols 2 to 5, as plain data. A call in a pickle is recorded and never made.
#pragma once

#include <cstdint>
#include <deque>
#include <string_view>
#include <vector>

#include "io/byte_reader.h"

namespace moveseg {

inline constexpr size_t kMostPickleSteps = 2'000'000;

// Values may be shared, and may contain themselves.
struct PickleValue {
  enum class Kind : uint8_t {
    kNone,
    kBool,
    kInteger,
    kReal,
    kText,
    kOpaque,      // Bytes, or an integer beyond 64 bits.
    kList,        // Also a tuple or a set.
    kDictionary,  // `items` are keys and values in turn.
    kGlobal,      // A class or function: `text` in `module`.
    kCall,        // What calling the global `text` in `module` with `arguments` would give.
    kPersistent,  // A reference, described by `arguments`, to something outside the pickle.
  };

  Kind kind = Kind::kNone;
  int64_t integer = 0;
  double real = 0;
  std::string_view text;
  std::string_view module;
  const PickleValue* arguments = nullptr;
  const PickleValue* state = nullptr;  // An object's attributes.
  std::vector<const PickleValue*> items;

  // Each throws if the value is of another kind.
  int64_t as_integer() const;
  std::string_view as_text() const;
  const PickleValue& item(size_t position) const;
};

class Pickle {
 public:
  // Reads one pickle and leaves `reader` behind it. The values point into its bytes.
  explicit Pickle(ByteReader& reader);
  Pickle(const Pickle&) = delete;
  Pickle& operator=(const Pickle&) = delete;

  const PickleValue& root() const { return *root_; }
  const std::deque<PickleValue>& values() const { return values_; }

 private:
  std::deque<PickleValue> values_;
  const PickleValue* root_;
};

}  // namespace moveseg
