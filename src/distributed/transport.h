// MPI, and the only file that calls it. After meet(), no call blocks inside MPI, so a second thread can watch
// the job.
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

class Transport {
 public:
  // Whether a launcher started this process. Throws if it is one that MPI cannot join.
  static bool launched();

  // The MPI library and its version.
  static std::string library();

  // Starts MPI. Once per process.
  Transport();
  Transport(const Transport&) = delete;
  Transport& operator=(const Transport&) = delete;
  ~Transport();

  int rank() const { return rank_; }
  int size() const { return size_; }

  // Collective, and the first call. Returns each rank's host, or ends the job if they cannot reach each
  // other.
  std::vector<std::string> meet();

  // Collective, from one thread at a time.
  template <typename T>  // float, double or int64_t
  void all_sum(std::span<T> values, Activity wait = Activity::kWaiting);
  void broadcast(std::span<char> bytes, int root);
  // Every rank's bytes, on rank 0 or on all.
  std::vector<std::string> gather(const std::string& bytes, bool to_all);
  void finalize();

  // Short notes between any two ranks, from any thread. Neither call waits.
  struct Note {
    int from;
    std::string text;
  };
  void post(int to, std::string text);
  std::optional<Note> poll();

  // For the watchdog: the collectives begun so far, and whether one is awaited. NCCL's count too.
  std::atomic<int64_t> calls = 0;
  std::atomic<Activity> activity = Activity::kWorking;

 private:
  struct State;
  template <typename Start>
  void complete(Activity wait, const Start& start);

  std::unique_ptr<State> state_;
  int rank_ = 0;
  int size_ = 1;
};

}  // namespace moveseg
