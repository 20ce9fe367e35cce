// What many tests need: a scratch folder, the real data, and the message of an error.
#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <functional>
#include <string>

#include "io/files.h"

namespace moveseg {

using ::testing::HasSubstr;

// A new empty folder, deleted with its contents at the end.
class ScratchFolder {
 public:
  ScratchFolder();
  ScratchFolder(const ScratchFolder&) = delete;
  ScratchFolder& operator=(const ScratchFolder&) = delete;
  ~ScratchFolder();

  const fs::path& path() const { return path_; }
  fs::path operator/(const fs::path& name) const { return path_ / name; }
  // Writes a file in the folder and returns its path.
  fs::path write(const fs::path& name, std::string_view bytes) const;

 private:
  fs::path path_;
};

// The checkout's root.
fs::path source_folder();

// Published data with right answers: $MOVE_TEST_DATA, else ../shared/data beside the checkout.
fs::path real_data();

// The message that `action` throws. Fails the test if it throws nothing.
std::string error_of(const std::function<void()>& action);

}  // namespace moveseg

#define REQUIRE_REAL_DATA()                                 \
  if (!::moveseg::fs::is_directory(::moveseg::real_data())) \
  GTEST_SKIP() << "its data may not be passed on: set MOVE_TEST_DATA"
