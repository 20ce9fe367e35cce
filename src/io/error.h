// The three ways in which a program ends early. A message says what failed, and what to do about it.
#pragma once

#include <fmt/format.h>

#include <exception>
#include <stdexcept>
#include <utility>

namespace moveseg {

// Exit status 1.
class Error : public std::runtime_error {
 public:
  template <typename... Args>
  explicit Error(fmt::format_string<Args...> message, Args&&... args)
      : std::runtime_error(fmt::format(message, std::forward<Args>(args)...)) {}
};

// Exit status 2: a flag, key or value is wrong.
class UsageError : public Error {
 public:
  using Error::Error;
};

// Exit status 75: a signal stopped the work, and the same command resumes it.
class Stopped : public Error {
 public:
  using Error::Error;
};

// An exception's message, without the backtrace that libtorch appends.
std::string message_of(const std::exception& error);

// Whether it is an allocation that failed: in C++, OpenCV, libtorch or CUDA, or for a thread's stack.
bool is_out_of_memory(const std::exception& error);

inline constexpr int kExitFailure = 1;
inline constexpr int kExitUsage = 2;
inline constexpr int kExitStopped = 75;

}  // namespace moveseg
