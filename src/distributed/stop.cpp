#include "distributed/stop.h"

#include <atomic>
#include <csignal>

#include "io/error.h"

namespace moveseg {
namespace {

std::atomic<int>& signals_caught() {
  static constinit std::atomic<int> count = 0;
  return count;
}

void note_signal(int signal) {
  // An impatient user's second Ctrl-C ends the process. That loses only the steps since the last checkpoint.
  if (signals_caught()++ > 0 && signal == SIGINT) std::_Exit(kExitStopped);
}

}  // namespace

void catch_stop_signals() {
  struct sigaction action{};
  action.sa_handler = note_signal;
  action.sa_flags = SA_RESTART;
  for (const int signal : {SIGTERM, SIGUSR1, SIGINT}) sigaction(signal, &action, nullptr);
}

StopRequests::StopRequests(World& world, const fs::path& file)
    : world_(world), file_(world.is_root() ? file : "") {
  std::error_code absent;
  fs::remove(file_, absent);
}

bool StopRequests::pending() {
  bool asked = pending_ || signals_caught() > 0;
  // Polls at most twice a second, since a network file system is slow.
  if (!file_.empty() && since_look_.seconds() > 0.5) {
    since_look_ = {};
    std::error_code absent;
    asked = fs::remove(file_, absent) || asked;
  }
  return pending_ = world_.any(asked);
}

void StopRequests::check() {
  if (pending())
    throw Stopped("stopped on request. What is finished is kept: run the same command again to go on.");
}

}  // namespace moveseg
