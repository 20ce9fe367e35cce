#include "io/file_lock.h"

#include <fcntl.h>
#include <spdlog/spdlog.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <chrono>
#include <condition_variable>
#include <fstream>
#include <tuple>

#include "io/error.h"
#include "io/places.h"

namespace moveseg {
namespace {

constexpr auto kLease = std::chrono::seconds(60);

struct Holder {
  std::string host = "another host";
  pid_t process = 0;

  bool is_other() const { return process != 0 && (process != getpid() || host != host_name()); }
};

Holder holder_of(const fs::path& file) {
  Holder holder;
  std::ifstream(file) >> holder.process >> holder.host;
  return holder;
}

std::chrono::nanoseconds age_of(const fs::path& file) {
  return fs::file_time_type::clock::now() - fs::last_write_time(file);
}

// A requeued job may start before its predecessor's lease expires, so it waits to see if that is renewed.
bool is_leased(const fs::path& file) {
  const auto holder = holder_of(file);
  if (!holder.is_other() || age_of(file) >= kLease) return false;
  if (holder.host == host_name()) return is_running(holder.process);
  const auto renewed = fs::last_write_time(file);
  spdlog::info("waiting to see whether the job on {} is still alive", holder.host);
  for (auto left = kLease; left.count() > 0 && age_of(file) < kLease; --left) {
    std::this_thread::sleep_for(std::chrono::seconds(1));
    if (fs::last_write_time(file) != renewed) return true;
  }
  return false;
}

void renew(const std::stop_token& stop, int descriptor) {
  std::mutex mutex;
  std::unique_lock lock(mutex);
  std::condition_variable_any never;
  while (!never.wait_for(lock, stop, kLease / 12, [&] { return stop.stop_requested(); }))
    futimens(descriptor, nullptr);
}

}  // namespace

LockState lock_file(int descriptor, bool wait) {
  struct flock whole{};
  whole.l_type = F_WRLCK;
  if (fcntl(descriptor, wait ? F_OFD_SETLKW : F_OFD_SETLK, &whole) == 0) return LockState::kHeld;
  return errno == EAGAIN || errno == EACCES ? LockState::kBusy : LockState::kUnsupported;
}

FolderLock::FolderLock(const fs::path& file, std::string refusal)
    : file_(file),
      refusal_(std::move(refusal)),
      descriptor_(open(file.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666)) {
  if (descriptor_ < 0) throw write_error(file_);
  const auto state = lock_file(descriptor_);
  try {
    if (state == LockState::kBusy || (state == LockState::kUnsupported && is_leased(file_))) throw taken();
    if (ftruncate(descriptor_, 0) != 0) throw write_error(file_);
    write_all(descriptor_, fmt::format("{} {}\n", getpid(), host_name()), file_);
    if (fsync(descriptor_) != 0) throw write_error(file_);
  } catch (const Error&) {
    close(descriptor_);
    throw;
  }
  if (state == LockState::kUnsupported) renewal_ = std::jthread(renew, descriptor_);
}

Error FolderLock::taken() const {
  const auto holder = holder_of(file_);
  return Error("another job (process {} on {}) {}", holder.process, holder.host, refusal_);
}

FolderLock::~FolderLock() {
  renewal_ = {};
  if (!holder_of(file_).is_other()) std::ignore = ftruncate(descriptor_, 0);  // Ends the lease.
  close(descriptor_);
}

void FolderLock::require_held() const {
  if (holder_of(file_).is_other()) throw taken();
}

}  // namespace moveseg
