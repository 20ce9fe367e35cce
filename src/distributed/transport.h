// What the ranks need of MPI. mpi_module.cpp implements it, and is loaded only under a launcher.
#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

namespace moveseg {

// What a rank's main thread is doing. kPatient is a wait without a deadline, as for a download on rank 0.
enum class Activity : char { kWorking, kWaiting, kPatient };

// After meet(), no call blocks inside MPI, so a second thread can watch the job.
class Transport {
 public:
  // Whether a launcher started this process. Throws if it is one that MPI cannot join.
  static bool launched();
  // The MPI library and its version, or "no MPI". It loads the library, but does not start it.
  static std::string library();
  // Starts MPI. Once per process.
  static std::unique_ptr<Transport> start();

  virtual ~Transport() = default;
  virtual int rank() const = 0;
  virtual int size() const = 0;

  // Collective, and the first call. Returns each rank's host, or ends the job if they cannot reach each
  // other.
  std::vector<std::string> meet();

  // Collective, from one thread at a time.
  virtual void all_sum(std::span<float> values) = 0;
  virtual void all_sum(std::span<double> values) = 0;
  virtual void all_sum(std::span<int64_t> values, Activity wait) = 0;
  virtual void broadcast(std::span<char> bytes, int root) = 0;
  // Every rank's bytes, on rank 0 or on all.
  virtual std::vector<std::string> gather(const std::string& bytes, bool to_all) = 0;
  virtual void finalize() = 0;

  // Short notes between any two ranks, from any thread. Neither call waits.
  struct Note {
    int from;
    std::string text;
  };
  virtual void post(int to, std::string text) = 0;
  virtual std::optional<Note> poll() = 0;

  // For the watchdog: the collectives begun so far, and whether one is awaited. NCCL's count too.
  std::atomic<int64_t> calls = 0;
  std::atomic<Activity> activity = Activity::kWorking;

 private:
  // Collective. Makes the channel for notes.
  virtual void open_notes() = 0;
};

}  // namespace moveseg

// What lib/move/mpi.so exports. The caller owns the transport.
extern "C" moveseg::Transport* move_start_mpi();
extern "C" void move_describe_mpi(std::string* description);
