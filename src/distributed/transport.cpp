#include "distributed/transport.h"

#include <mpi.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <climits>
#include <list>
#include <mutex>
#include <thread>

#include "distributed/start_deadline.h"
#include "io/error.h"
#include "io/places.h"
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

int number_in(const char* variable) {
  return static_cast<int>(std::strtol(environment(variable).c_str(), nullptr, 10));
}

}  // namespace

struct Transport::State {
  struct Outgoing {
    std::string text;
    MPI_Request request = MPI_REQUEST_NULL;
  };

  std::mutex mutex;
  MPI_Comm notes = MPI_COMM_NULL;
  std::list<Outgoing> outgoing;
};

bool Transport::launched() {
  for (const auto* variable : {"OMPI_COMM_WORLD_SIZE", "PMIX_RANK", "PMI_RANK"}) {
    if (!environment(variable).empty()) return true;
  }
  if (number_in("SLURM_STEP_NUM_TASKS") > 1) {
    throw UsageError(
        "srun started several tasks without MPI, so they would all do the same work. "
        "Use srun --mpi=pmix, or mpirun.");
  }
  return false;
}

std::string Transport::library() {
  std::array<char, MPI_MAX_LIBRARY_VERSION_STRING> text{};
  int length = 0;
  check(MPI_Get_library_version(text.data(), &length));
  const std::string description = text.data();
  return description.substr(0, description.find_first_of(",\n"));
}

Transport::Transport() : state_(std::make_unique<State>()) {
  int provided = 0;
  // Our calls are serialised. But for that level Open MPI up to 4.1.6 and 5.0.3 makes a UCX worker that only
  // one thread may ever use (open-mpi/ompi#12577).
  check(MPI_Init_thread(nullptr, nullptr, MPI_THREAD_MULTIPLE, &provided));
  if (provided < MPI_THREAD_SERIALIZED) throw Error("this MPI has no thread support. Load one that has.");
  check(MPI_Comm_set_errhandler(MPI_COMM_WORLD, MPI_ERRORS_RETURN));
  check(MPI_Comm_rank(MPI_COMM_WORLD, &rank_));
  check(MPI_Comm_size(MPI_COMM_WORLD, &size_));
  if (size_ == 1 && std::max(number_in("PMI_SIZE"), number_in("OMPI_COMM_WORLD_SIZE")) > 1) {
    throw UsageError(
        "the launcher belongs to another MPI than this program was built with. Use that MPI's mpirun.");
  }
}

std::vector<std::string> Transport::meet() try {
  const StartDeadline deadline(Network::kMpi, size_);
  check(MPI_Comm_dup(MPI_COMM_WORLD, &state_->notes));
  return gather(host_name(), true);
} catch (const Error& error) {
  throw Error("{} {}", error.what(), interface_advice(Network::kMpi));
}

Transport::~Transport() = default;

// Starts a non-blocking collective and polls it: spinning for the first 10 ms, then with growing sleeps.
template <typename Start>
void Transport::complete(Activity wait, const Start& start) {
  MPI_Request request = MPI_REQUEST_NULL;
  std::unique_lock lock(state_->mutex);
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
void Transport::all_sum(std::span<T> values, Activity wait) {
  const auto type = std::is_integral_v<T> ? MPI_INT64_T : sizeof(T) == sizeof(float) ? MPI_FLOAT : MPI_DOUBLE;
  complete(wait, [&](MPI_Request* request) {
    return MPI_Iallreduce(MPI_IN_PLACE, values.data(), count_of(values.size()), type, MPI_SUM, MPI_COMM_WORLD,
                          request);
  });
}
template void Transport::all_sum(std::span<float>, Activity);
template void Transport::all_sum(std::span<double>, Activity);
template void Transport::all_sum(std::span<int64_t>, Activity);

void Transport::broadcast(std::span<char> bytes, int root) {
  complete(Activity::kWaiting, [&](MPI_Request* request) {
    return MPI_Ibcast(bytes.data(), count_of(bytes.size()), MPI_BYTE, root, MPI_COMM_WORLD, request);
  });
}

std::vector<std::string> Transport::gather(const std::string& bytes, bool to_all) {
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

void Transport::finalize() {
  const std::scoped_lock lock(state_->mutex);
  check(MPI_Finalize());
}

void Transport::post(int to, std::string text) {
  const std::scoped_lock lock(state_->mutex);
  auto& note = state_->outgoing.emplace_back(State::Outgoing{std::move(text)});
  // A note that cannot be sent shows as silence.
  MPI_Isend(note.text.data(), count_of(note.text.size()), MPI_BYTE, to, 0, state_->notes, &note.request);
}

std::optional<Transport::Note> Transport::poll() {
  const std::scoped_lock lock(state_->mutex);
  state_->outgoing.remove_if([](State::Outgoing& note) {
    int done = 0;
    return MPI_Test(&note.request, &done, MPI_STATUS_IGNORE) != MPI_SUCCESS || done != 0;
  });
  int arrived = 0;
  MPI_Status status;
  if (MPI_Iprobe(MPI_ANY_SOURCE, 0, state_->notes, &arrived, &status) != MPI_SUCCESS || arrived == 0)
    return {};
  int count = 0;
  MPI_Get_count(&status, MPI_BYTE, &count);
  Note note{status.MPI_SOURCE, std::string(static_cast<size_t>(count), '\0')};
  MPI_Recv(note.text.data(), count, MPI_BYTE, note.from, 0, state_->notes, MPI_STATUS_IGNORE);
  return note;
}

}  // namespace moveseg
