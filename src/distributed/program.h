// What every program's main does.
#pragma once

#include <functional>
#include <span>

#include "config/command_line.h"
#include "config/schema.h"
#include "distributed/world.h"

namespace moveseg {

// The job.* options, which every program has.
struct JobOptions {
  Deadlines deadlines;
  int dry_run = 0;

  void declare(Schema& schema);
};

// Throws UsageError for options that cannot work on that many ranks. It changes no file, and needs no data.
using OptionCheck = std::function<void(World&, int ranks)>;

// Joins the job, sets up spdlog (rank 0 logs from info up, the others from warnings up), adds the
// job.* options, parses the command line, and exits with the status that `body` returns on rank 0.
// An exception on any rank ends all of them with one message and the status that io/error.h gives it.
// A dry run calls `check` in place of `body`.
[[noreturn]] void run_program(std::span<char*> argv, const Usage& usage, Schema& schema,
                              const std::function<int(World&)>& body, const OptionCheck& check = {});

// In a catch block: ends the job as run_program would, but without running any more destructors.
[[noreturn]] void fail_with_current_exception(World& world);

// Runs `work`. If that throws while a prefetch thread of `readers` is stuck, as on a hung disk, the job ends
// at once, since the destructor of `readers` would wait for that thread.
template <typename Readers>
void fail_if_readers_stick(const Readers& readers, World& world, const std::function<void()>& work) try {
  work();
} catch (const std::exception&) {
  if (readers.is_stuck()) fail_with_current_exception(world);
  throw;
}

}  // namespace moveseg
