// Ends the whole job, with one message, when a rank fails, falls silent or gets stuck.
// Ranks send heartbeats to rank 0, which prints the job's one error message; rank 0 sends its own to rank 1.
#pragma once

#include <atomic>
#include <string>
#include <thread>
#include <vector>

#include "distributed/transport.h"
#include "distributed/world.h"

namespace moveseg {

// Prints why the program ends, and ends it without running destructors, which might wait for other ranks.
[[noreturn]] void exit_with(int status, const std::string& message);

class Watchdog {
 public:
  Watchdog(Transport& transport, std::vector<std::string> hosts);

  void set_deadlines(const Deadlines& deadlines);
  double silence_seconds() const { return silence_seconds_; }

  // From any thread but its own.
  [[noreturn]] void fail(int status, const std::string& message);

 private:
  struct Peer {
    double silent_seconds = 0;
    int64_t calls = 0;
    Activity activity = Activity::kWorking;
  };

  void watch(const std::stop_token& stop);
  void send_heartbeat();
  void receive(const Transport::Note& note);
  void hear(size_t rank, int64_t calls, Activity activity);
  void check_silence(double seconds);
  void check_stall(double seconds);
  std::string name(size_t rank) const;
  [[noreturn]] void end_job(int status, const std::string& message);

  Transport& transport_;
  std::vector<std::string> hosts_;
  std::vector<Peer> peers_;
  double stalled_seconds_ = 0;
  std::atomic<double> silence_seconds_ = Deadlines().silence_seconds;
  std::atomic<double> stall_seconds_ = Deadlines().stall_seconds;
  std::atomic<bool> ending_ = false;
  std::jthread thread_;
};

}  // namespace moveseg
