#include "distributed/watchdog.h"

#include <spdlog/spdlog.h>

#include <algorithm>
#include <chrono>
#include <cstdio>
#include <cstdlib>

#include "io/error.h"
#include "io/progress.h"

namespace moveseg {
namespace {

// A note is its kind, a small number (an Activity or an exit status), and text.
constexpr char kHeartbeat = 'h';
constexpr char kFailure = 'f';
constexpr char kExit = 'x';
// Below MPI's eager limit on every network, so receiving a note never waits for its sender.
constexpr size_t kMaxNoteBytes = 3000;
constexpr double kHeartbeatSeconds = 0.25;
constexpr std::string_view kCure = "Check that host, then run the same command again to resume.";

std::string make_note(char kind, int number, const std::string& text) {
  return std::string{kind, static_cast<char>(number)} + text.substr(0, kMaxNoteBytes);
}

void pause_for(double seconds) {
  std::this_thread::sleep_for(std::chrono::duration<double>(seconds));
}

void announce(int status, const std::string& message) {
  spdlog::log(status == kExitStopped ? spdlog::level::info : spdlog::level::err, "{}", message);
  spdlog::default_logger()->flush();
  std::fflush(stdout);
}

}  // namespace

void exit_with(int status, const std::string& message) {
  announce(status, message);
  std::_Exit(status);
}

Watchdog::Watchdog(Transport& transport, std::vector<std::string> hosts)
    : transport_(transport),
      hosts_(std::move(hosts)),
      peers_(hosts_.size()),
      thread_([this](const std::stop_token& stop) { watch(stop); }) {}

void Watchdog::set_deadlines(const Deadlines& deadlines) {
  silence_seconds_ = deadlines.silence_seconds;
  stall_seconds_ = deadlines.stall_seconds;
}

void Watchdog::fail(int status, const std::string& message) {
  const auto rank = static_cast<size_t>(transport_.rank());
  const auto text = status == kExitFailure ? fmt::format("{}: {}", name(rank), message) : message;
  if (rank != 0) {
    transport_.post(0, make_note(kFailure, status, text));
    pause_for(silence_seconds_ +
              5);  // The watching thread ends the process once rank 0 has printed the message.
  }
  end_job(status, text);
}

void Watchdog::watch(const std::stop_token& stop) {
  double since_heartbeat = 0;
  while (!stop.stop_requested()) {
    const Stopwatch tick;
    pause_for(0.02);
    while (const auto note = transport_.poll()) receive(*note);
    // Time during which this process was suspended does not count: a scheduler may suspend a whole job.
    const double seconds = std::min(tick.seconds(), kHeartbeatSeconds);
    since_heartbeat += seconds;
    if (since_heartbeat >= kHeartbeatSeconds) {
      send_heartbeat();
      since_heartbeat = 0;
    }
    check_silence(seconds);
    if (transport_.rank() == 0) check_stall(seconds);
  }
}

void Watchdog::send_heartbeat() {
  const auto activity = static_cast<int>(transport_.activity.load());
  transport_.post(transport_.rank() == 0 ? 1 : 0,
                  make_note(kHeartbeat, activity, std::to_string(transport_.calls)));
}

void Watchdog::receive(const Transport::Note& note) {
  if (note.text.size() < 2) return;
  const int number = static_cast<unsigned char>(note.text[1]);
  const auto text = note.text.substr(2);
  if (note.text[0] == kExit) std::_Exit(number);
  if (note.text[0] == kFailure) end_job(number, text);
  hear(static_cast<size_t>(note.from), std::stoll(text), static_cast<Activity>(number));
}

void Watchdog::hear(size_t rank, int64_t calls, Activity activity) {
  if (calls != peers_[rank].calls) stalled_seconds_ = 0;
  peers_[rank] = {.silent_seconds = 0, .calls = calls, .activity = activity};
}

void Watchdog::check_silence(double seconds) {
  for (size_t rank = 0; rank < peers_.size(); ++rank) {
    const bool watched = transport_.rank() == (rank == 0 ? 1 : 0);
    if (!watched) continue;
    peers_[rank].silent_seconds += seconds;
    if (peers_[rank].silent_seconds > silence_seconds_) {
      end_job(
          kExitFailure,
          fmt::format("{} has been silent for {} s (job.silence_seconds): it is dead, stopped or cut off. {}",
                      name(rank), silence_seconds_.load(), kCure));
    }
  }
}

void Watchdog::check_stall(double seconds) {
  hear(0, transport_.calls, transport_.activity);
  const auto anyone = [&](Activity activity) {
    return std::ranges::count(peers_, activity, &Peer::activity) > 0;
  };
  const auto [last, first] = std::ranges::minmax_element(peers_, {}, &Peer::calls);
  const bool stalled =
      !anyone(Activity::kPatient) && (anyone(Activity::kWaiting) || last->calls != first->calls);
  stalled_seconds_ = stalled ? stalled_seconds_ + seconds : 0;
  if (stalled_seconds_ <= stall_seconds_) return;
  const auto who = last->calls == first->calls ? "all ranks are alive, but their messages have not arrived"
                                               : name(static_cast<size_t>(last - peers_.begin())) +
                                                     " is stuck: it has kept the others waiting";
  end_job(kExitFailure,
          fmt::format("{} for {} s (job.stall_seconds). Check the disks, devices and network, then run "
                      "the same command again to resume.",
                      who, stall_seconds_.load()));
}

std::string Watchdog::name(size_t rank) const {
  return fmt::format("rank {} on {}", rank, hosts_[rank]);
}

void Watchdog::end_job(int status, const std::string& message) {
  if (ending_.exchange(true)) {
    pause_for(5);  // The other thread is printing its message.
    std::_Exit(status);
  }
  announce(status, message);
  for (int rank = 0; rank < transport_.size(); ++rank) {
    if (rank != transport_.rank()) transport_.post(rank, make_note(kExit, status, ""));
  }
  for (const Stopwatch watch; watch.seconds() < 0.2; pause_for(0.005)) transport_.poll();
  std::_Exit(status);
}

}  // namespace moveseg
