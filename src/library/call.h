// What surrounds each call of the library.
#pragma once

#include <exception>

namespace moveseg {

// While one lives, a forked process could inherit a lock that no thread of its own will release. The
// constructor throws in such a process.
class ActiveCall {
 public:
  ActiveCall();
  ActiveCall(const ActiveCall&) = delete;
  ActiveCall& operator=(const ActiveCall&) = delete;
  ~ActiveCall();
};

// In a catch block. Throws our errors again as they are, and libtorch's and OpenCV's as ours, without a
// backtrace.
[[noreturn]] void throw_plain_error();

template <typename Work>
auto library_call(const Work& work) try {
  const ActiveCall call;
  return work();
} catch (const std::exception&) {
  throw_plain_error();
}

}  // namespace moveseg
