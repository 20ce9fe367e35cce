#include "io/tensors/pickle.h"

#include <algorithm>
#include <map>

#include "io/tensors/tensor_index.h"

namespace moveseg {
namespace {

using Kind = PickleValue::Kind;

// The stack machine that Python's pickletools module describes.
class Machine {
 public:
  Machine(ByteReader& reader, std::deque<PickleValue>& values) : reader_(reader), values_(values) {}

  const PickleValue* run() {
    const size_t available = reader_.rest().size();
    for (size_t steps = 0; steps < kMostPickleSteps; ++steps) {
      const auto code = reader_.read<char>();
      if (available - reader_.rest().size() > kMostHeaderBytes) {
        throw Error("its pickle is longer than the limit of {} bytes. Save the tensors alone.",
                    kMostHeaderBytes);
      }
      if (code == '.') return pop();
      if (!push_scalar(code) && !build_container(code) && !build_object(code) && !keep_books(code)) {
        throw_damaged(
            fmt::format("its pickle has the unknown instruction {:#04x}", static_cast<uint8_t>(code)));
      }
    }
    throw Error("its pickle has more than the limit of {} instructions. Save the tensors alone.",
                kMostPickleSteps);
  }

 private:
  // clang-format off
  bool push_scalar(char code) {
    switch (code) {
      case 'N':    push({}); break;                                                 // NONE
      case '\x88': push({.kind = Kind::kBool, .integer = 1}); break;                // NEWTRUE
      case '\x89': push({.kind = Kind::kBool, .integer = 0}); break;                // NEWFALSE
      case 'K':    push_integer(reader_.read<uint8_t>()); break;                    // BININT1
      case 'M':    push_integer(reader_.read<uint16_t>()); break;                   // BININT2
      case 'J':    push_integer(reader_.read<int32_t>()); break;                    // BININT
      case '\x8a': push_long(counted<uint8_t>()); break;                            // LONG1
      case '\x8b': push_long(counted<uint32_t>()); break;                           // LONG4
      case 'G':    push_real(__builtin_bswap64(reader_.read<uint64_t>())); break;   // BINFLOAT
      case 'U':                                                                     // SHORT_BINSTRING
      case '\x8c': push({.kind = Kind::kText, .text = counted<uint8_t>()}); break;  // SHORT_BINUNICODE
      case 'T':                                                                     // BINSTRING
      case 'X':    push({.kind = Kind::kText, .text = counted<uint32_t>()}); break; // BINUNICODE
      case 'C':    push({.kind = Kind::kOpaque, .text = counted<uint8_t>()}); break;   // SHORT_BINBYTES
      case 'B':    push({.kind = Kind::kOpaque, .text = counted<uint32_t>()}); break;  // BINBYTES
      case '\x96': push({.kind = Kind::kOpaque, .text = counted<uint64_t>()}); break;  // BYTEARRAY8
      default: return false;
    }
    return true;
  }

  bool build_container(char code) {
    switch (code) {
      case '}':    push({.kind = Kind::kDictionary}); break;                        // EMPTY_DICT
      case ']': case ')': case '\x8f': push({.kind = Kind::kList}); break;          // EMPTY_LIST, _TUPLE, _SET
      case '\x85': push({.kind = Kind::kList, .items = pop(1)}); break;             // TUPLE1
      case '\x86': push({.kind = Kind::kList, .items = pop(2)}); break;             // TUPLE2
      case '\x87': push({.kind = Kind::kList, .items = pop(3)}); break;             // TUPLE3
      case 't': case '\x91': push({.kind = Kind::kList, .items = pop_to_mark()}); break;  // TUPLE, FROZENSET
      case 'a':    append(pop(1)); break;                                           // APPEND
      case 'e': case '\x90': append(pop_to_mark()); break;                          // APPENDS, ADDITEMS
      case 's':    set_items(pop(2)); break;                                        // SETITEM
      case 'u':    set_items(pop_to_mark()); break;                                 // SETITEMS
      default: return false;
    }
    return true;
  }

  bool build_object(char code) {
    switch (code) {
      case 'c':    read_global(); break;                                            // GLOBAL
      case '\x93': push_global(pop(2)); break;                                      // STACK_GLOBAL
      case 'R': case '\x81': push_call(pop(2)); break;                              // REDUCE, NEWOBJ
      case '\x92': push_call(pop(3)); break;                                        // NEWOBJ_EX
      case 'b':    set_state(pop()); break;                                         // BUILD
      case 'Q':    push({.kind = Kind::kPersistent, .arguments = pop()}); break;    // BINPERSID
      default: return false;
    }
    return true;
  }

  bool keep_books(char code) {
    switch (code) {
      case '\x80': reader_.take(1); break;                                          // PROTO
      case '\x95': reader_.take(8); break;                                          // FRAME
      case '(':    marks_.push_back(stack_.size()); break;                          // MARK
      case '0':    pop(); break;                                                    // POP
      case '1':    pop_to_mark(); break;                                            // POP_MARK
      case 'q':    remember(reader_.read<uint8_t>()); break;                        // BINPUT
      case 'r':    remember(reader_.read<uint32_t>()); break;                       // LONG_BINPUT
      case '\x94': remember(memo_.size()); break;                                   // MEMOIZE
      case 'h':    recall(reader_.read<uint8_t>()); break;                          // BINGET
      case 'j':    recall(reader_.read<uint32_t>()); break;                         // LONG_BINGET
      default: return false;
    }
    return true;
  }
  // clang-format on

  using Items = std::vector<const PickleValue*>;

  template <typename Count>
  std::string_view counted() {
    return reader_.take(reader_.read<Count>());
  }

  std::string_view line() {
    const auto text = reader_.take(reader_.rest().find('\n'));
    reader_.take(1);
    return text;
  }

  void push(PickleValue value) { stack_.push_back(&values_.emplace_back(std::move(value))); }
  void push_integer(int64_t number) { push({.kind = Kind::kInteger, .integer = number}); }
  void push_real(uint64_t bits) { push({.kind = Kind::kReal, .real = std::bit_cast<double>(bits)}); }

  void push_long(std::string_view bytes) {
    if (bytes.size() > sizeof(int64_t)) return push({.kind = Kind::kOpaque});
    int64_t number = !bytes.empty() && static_cast<int8_t>(bytes.back()) < 0 ? -1 : 0;
    std::memcpy(&number, bytes.data(), bytes.size());
    push_integer(number);
  }

  void read_global() {
    const auto module = line();
    push({.kind = Kind::kGlobal, .text = line(), .module = module});
  }

  void push_global(const Items& names) {
    push({.kind = Kind::kGlobal, .text = names[1]->as_text(), .module = names[0]->as_text()});
  }

  void push_call(const Items& call) {
    push({.kind = Kind::kCall, .text = call[0]->text, .module = call[0]->module, .arguments = call[1]});
  }

  void set_state(const PickleValue* state) { top()->state = state; }

  void append(const Items& items) {
    if (top()->kind == Kind::kList) std::ranges::copy(items, std::back_inserter(top()->items));
  }

  // An object that takes items by key, such as an OrderedDict, counts as a dictionary.
  void set_items(const Items& items) {
    if (top()->kind == Kind::kCall) top()->kind = Kind::kDictionary;
    if (top()->kind != Kind::kDictionary || items.size() % 2 != 0) {
      throw_damaged("its pickle has a malformed dictionary");
    }
    std::ranges::copy(items, std::back_inserter(top()->items));
  }

  PickleValue* top() {
    if (stack_.empty()) throw_damaged("its pickle uses a value that it never made");
    return stack_.back();
  }

  const PickleValue* pop() { return pop(1).front(); }

  Items pop(size_t count) {
    if (count > stack_.size()) throw_damaged("its pickle uses a value that it never made");
    Items items(stack_.end() - static_cast<ptrdiff_t>(count), stack_.end());
    stack_.resize(stack_.size() - count);
    return items;
  }

  Items pop_to_mark() {
    if (marks_.empty() || marks_.back() > stack_.size())
      throw_damaged("its pickle ends a list that it never began");
    const size_t count = stack_.size() - marks_.back();
    marks_.pop_back();
    return pop(count);
  }

  void remember(size_t slot) { memo_[slot] = top(); }

  void recall(size_t slot) {
    const auto found = memo_.find(slot);
    if (found == memo_.end()) throw_damaged("its pickle recalls a value that it never stored");
    stack_.push_back(found->second);
  }

  ByteReader& reader_;
  std::deque<PickleValue>& values_;
  std::vector<PickleValue*> stack_;
  std::vector<size_t> marks_;
  std::map<size_t, PickleValue*> memo_;
};

}  // namespace

int64_t PickleValue::as_integer() const {
  if (kind != Kind::kInteger) throw_damaged("its pickle has something else where a number belongs");
  return integer;
}

std::string_view PickleValue::as_text() const {
  if (kind != Kind::kText) throw_damaged("its pickle has something else where a name belongs");
  return text;
}

const PickleValue& PickleValue::item(size_t position) const {
  if (kind != Kind::kList || position >= items.size())
    throw_damaged("its pickle has a list that is too short");
  return *items[position];
}

Pickle::Pickle(ByteReader& reader) : root_(Machine(reader, values_).run()) {}

}  // namespace moveseg
