#include "library/call.h"

#include <dlfcn.h>
#include <pthread.h>

#include <atomic>

#include "io/error.h"

namespace moveseg {
namespace {

struct Process {
  std::atomic<int> active_calls = 0;
  bool is_forked = false;
  bool forked_during_call = false;
};

Process& process() {
  static constinit Process state;
  return state;
}

// GNU OpenMP's workers do not survive a fork, and the child would wait for them for ever. So they end before
// it, and both processes start new ones when they need them.
void end_openmp_workers() {
  constexpr int kSoftPause = 1;
  static auto* const pause = reinterpret_cast<int (*)(int)>(dlsym(RTLD_DEFAULT, "omp_pause_resource_all"));
  if (pause != nullptr) pause(kSoftPause);
}

void note_fork() {
  process().is_forked = true;
  process().forked_during_call = process().active_calls > 0;
}

[[maybe_unused]] const int kForkHandlers = pthread_atfork(end_openmp_workers, nullptr, note_fork);

constexpr std::string_view kSpawnCure =
    "Start processes by spawning them: in Python, multiprocessing.get_context(\"spawn\").";

}  // namespace

ActiveCall::ActiveCall() {
  if (process().forked_during_call)
    throw Error("this process was forked while another thread was using moveseg. {}", kSpawnCure);
  ++process().active_calls;
}

ActiveCall::~ActiveCall() {
  --process().active_calls;
}

void throw_plain_error() try { throw; } catch (const Error&) {
  throw;
} catch (const std::bad_alloc&) {
  throw;
} catch (const std::exception& error) {
  const auto message = message_of(error);
  if (process().is_forked && message.find("CUDA") != std::string::npos)
    throw Error("{}\nA forked process cannot use its parent's GPU. {}", message, kSpawnCure);
  throw Error("{}", message);
}

}  // namespace moveseg
