// lib/move/mpi.so: the only code that calls MPI.

#include <mpi.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <climits>
#include <list>
#include <mutex>
#include <thread>

#include "distributed/transport.h"
#include "io/error.h"
#include "io/progress.h"

namespace moveseg {
namespace {

void check(int code) {
  if (code == MPI_SUCCESS) return;
  std::array<char, MPI_MAX_ERROR_STRING> text{};
  int length = 0;
  MPI_Error_string(code, text.data(), &length);
  throw Error("MPI failed: {}. Check the hosts and the network, then run the same command again.",
              text.data());
}

int count_of(size_t elements) {
  if (elements > INT_MAX)
    throw Error("a message of {} elements is more than MPI can send at once.", elements);
  return static_cast<int>(elements);
}

class MpiTransport final : public Transport {
 public:
  MpiTransport();

  int rank() const override { return rank_; }
  int size() const override { return size_; }
  void all_sum(std::span<float> values) override { sum(values, MPI_FLOAT, Activity::kWaiting); }
  void all_sum(std::span<double> values) override { sum(values, MPI_DOUBLE, Activity::kWaiting); }
  void all_sum(std::span<int64_t> values, Activity wait) override { sum(values, MPI_INT64_T, wait); }
  void broadcast(std::span<char> bytes, int root) override;
  std::vector<std::string> gather(const std::string& bytes, bool to_all) override;
  void finalize() override;
  void post(int to, std::string text) override;
  std::optional<Note> poll() override;

 private:
  struct Outgoing {
    std::string text;
    MPI_Request request = MPI_REQUEST_NULL;
  };

  void open_notes() override { check(MPI_Comm_dup(MPI_COMM_WORLD, &notes_)); }
  template <typename Start>
  void complete(Activity wait, const Start& start);
  template <typename T>
  void sum(std::span<T> values, MPI_Datatype type, Activity wait);

  int rank_ = 0;
  int size_ = 1;
  std::mutex mutex_;
  MPI_Comm notes_ = MPI_COMM_NULL;
  std::list<Outgoing> outgoing_;
};

MpiTransport::MpiTransport() {
  int provided = 0;
  // Our calls are serialised. But for that level Open MPI up to 4.1.6 and 5.0.3 makes a UCX worker that only
  // one thread may ever use (open-mpi/ompi#12577).
  check(MPI_Init_thread(nullptr, nullptr, MPI_THREAD_MULTIPLE, &provided));
  if (provided < MPI_THREAD_SERIALIZED) throw Error("this MPI has no thread support. Load one that has.");
  check(MPI_Comm_set_errhandler(MPI_COMM_WORLD, MPI_ERRORS_RETURN));
  check(MPI_Comm_rank(MPI_COMM_WORLD, &rank_));
  check(MPI_Comm_size(MPI_COMM_WORLD, &size_));
}

// Starts a non-blocking collective and polls it: spinning for the first 10 ms, then with growing sleeps.
template <typename Start>
void MpiTransport::complete(Activity wait, const Start& start) {
  MPI_Request request = MPI_REQUEST_NULL;
  std::unique_lock lock(mutex_);
  check(start(&request));
  ++calls;
  activity = wait;
  for (const Stopwatch watch;; lock.lock()) {
    int done = 0;
    check(MPI_Test(&request, &done, MPI_STATUS_IGNORE));
    if (done != 0) break;
    lock.unlock();
    const std::chrono::duration<double> waited(watch.seconds());
    if (waited.count() < 0.01) {
      std::this_thread::yield();
    } else {
      std::this_thread::sleep_for(std::min(waited / 500, decltype(waited)(0.005)));
    }
  }
  activity = Activity::kWorking;
}

template <typename T>
void MpiTransport::sum(std::span<T> values, MPI_Datatype type, Activity wait) {
  complete(wait, [&](MPI_Request* request) {
    return MPI_Iallreduce(MPI_IN_PLACE, values.data(), count_of(values.size()), type, MPI_SUM, MPI_COMM_WORLD,
                          request);
  });
}

void MpiTransport::broadcast(std::span<char> bytes, int root) {
  complete(Activity::kWaiting, [&](MPI_Request* request) {
    return MPI_Ibcast(bytes.data(), count_of(bytes.size()), MPI_BYTE, root, MPI_COMM_WORLD, request);
  });
}

std::vector<std::string> MpiTransport::gather(const std::string& bytes, bool to_all) {
  std::vector<int64_t> sizes(static_cast<size_t>(size_));
  sizes[static_cast<size_t>(rank_)] = static_cast<int64_t>(bytes.size());
  all_sum(std::span(sizes), to_all ? Activity::kWaiting : Activity::kPatient);

  std::vector<int> counts;
  std::vector<int> starts;
  size_t total = 0;
  for (const auto size : sizes) {
    starts.push_back(count_of(total));
    counts.push_back(count_of(static_cast<size_t>(size)));
    total += static_cast<size_t>(size);
  }
  const bool receives = to_all || rank_ == 0;
  std::string joined(receives ? total : 0, '\0');
  if (total > 0) {
    complete(Activity::kWaiting, [&](MPI_Request* request) {
      const int count = count_of(bytes.size());
      return to_all ? MPI_Iallgatherv(bytes.data(), count, MPI_BYTE, joined.data(), counts.data(),
                                      starts.data(), MPI_BYTE, MPI_COMM_WORLD, request)
                    : MPI_Igatherv(bytes.data(), count, MPI_BYTE, joined.data(), counts.data(), starts.data(),
                                   MPI_BYTE, 0, MPI_COMM_WORLD, request);
    });
  }
  std::vector<std::string> parts;
  for (size_t rank = 0; receives && rank < counts.size(); ++rank) {
    parts.push_back(joined.substr(static_cast<size_t>(starts[rank]), static_cast<size_t>(counts[rank])));
  }
  return parts;
}

void MpiTransport::finalize() {
  const std::scoped_lock lock(mutex_);
  check(MPI_Finalize());
}

void MpiTransport::post(int to, std::string text) {
  const std::scoped_lock lock(mutex_);
  auto& note = outgoing_.emplace_back(Outgoing{std::move(text)});
  // A note that cannot be sent shows as silence.
  MPI_Isend(note.text.data(), count_of(note.text.size()), MPI_BYTE, to, 0, notes_, &note.request);
}

std::optional<Transport::Note> MpiTransport::poll() {
  const std::scoped_lock lock(mutex_);
  outgoing_.remove_if([](Outgoing& note) {
    int done = 0;
    return MPI_Test(&note.request, &done, MPI_STATUS_IGNORE) != MPI_SUCCESS || done != 0;
  });
  int arrived = 0;
  MPI_Status status;
  if (MPI_Iprobe(MPI_ANY_SOURCE, 0, notes_, &arrived, &status) != MPI_SUCCESS || arrived == 0) return {};
  int count = 0;
  MPI_Get_count(&status, MPI_BYTE, &count);
  Note note{status.MPI_SOURCE, std::string(static_cast<size_t>(count), '\0')};
  MPI_Recv(note.text.data(), count, MPI_BYTE, note.from, 0, notes_, MPI_STATUS_IGNORE);
  return note;
}

}  // namespace
}  // namespace moveseg

moveseg::Transport* move_start_mpi() {
  return new moveseg::MpiTransport();
}

void move_describe_mpi(std::string* description) {
  std::array<char, MPI_MAX_LIBRARY_VERSION_STRING> text{};
  int length = 0;
  moveseg::check(MPI_Get_library_version(text.data(), &length));
  *description = text.data();
}
