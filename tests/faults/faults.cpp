// Preloaded into a program, makes one of its calls fail or wait. support/faults.py describes the rules.
#include <dlfcn.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <mpi.h>
#include <sys/stat.h>
#include <unistd.h>

#include <atomic>
#include <cerrno>
#include <cmath>
#include <cstdarg>
#include <cstdio>
#include <cstdlib>
#include <filesystem>
#include <iomanip>
#include <list>
#include <span>
#include <sstream>
#include <string>

namespace {

struct Rule {
  std::string call;
  std::string pattern;
  int first = 1;
  std::string action;
  std::atomic<int> matches = 0;
};

std::list<Rule>& rules() {
  // Never destroyed, since other threads and exit handlers still write.
  static auto* const all = [] {
    auto* parsed = new std::list<Rule>;
    const char* text = std::getenv("MOVE_FAULTS");
    for (std::istringstream words(text != nullptr ? text : ""); !(words >> std::ws).eof() && words;) {
      auto& rule = parsed->emplace_back();
      words >> rule.call >> std::quoted(rule.pattern) >> rule.first >> rule.action;
    }
    return parsed;
  }();
  return *all;
}

void hold() {
  const char* gate = std::getenv("MOVE_FAULT_GATE");
  if (gate == nullptr || mkdir(gate, 0777) != 0) std::abort();
  while (access(gate, F_OK) == 0) usleep(2000);
}

// Holds the caller if a rule says so. Returns the action of any other rule that is in force.
std::string consult(std::string_view call, const std::string& subject) {
  for (auto& rule : rules()) {
    if (rule.call != call || fnmatch(rule.pattern.c_str(), subject.c_str(), 0) != 0) continue;
    const int count = ++rule.matches;
    if (rule.action != "hold" && count >= rule.first) return rule.action;
    if (count == rule.first) hold();
  }
  return "";
}

bool fails(std::string_view call, const std::string& path) {
  const auto action = consult(call, path);
  if (!action.empty()) errno = std::stoi(action);
  return !action.empty();
}

std::string path_of(int descriptor) {
  std::error_code closed;
  return std::filesystem::read_symlink("/proc/self/fd/" + std::to_string(descriptor), closed);
}

template <typename Function>
Function* original(const char* name) {
  return reinterpret_cast<Function*>(dlsym(RTLD_NEXT, name));
}

// The sum under way whose result is to be spoilt.
struct Spoilt {
  MPI_Request* request = nullptr;
  std::span<float> values;
};

Spoilt& spoilt() {
  thread_local Spoilt sum;
  return sum;
}

}  // namespace

// Under names of their own, which the C library's declarations and inline checks cannot clash with.
// NOLINTBEGIN(misc-use-internal-linkage): the loader must see them.
int faulty_open(const char* path, int flags, ...) __asm__("open");
std::FILE* faulty_fopen(const char* path, const char* mode) __asm__("fopen");
ssize_t faulty_write(int descriptor, const void* bytes, size_t count) __asm__("write");
int faulty_rename(const char* from, const char* to) __asm__("rename");
int faulty_fcntl(int descriptor, int command, ...) __asm__("fcntl");
int faulty_flock(int descriptor, int operation) __asm__("flock");
// NOLINTEND(misc-use-internal-linkage)

int faulty_open(const char* path, int flags, ...) {
  std::va_list rest;
  va_start(rest, flags);
  const auto mode = (flags & O_ACCMODE) != O_RDONLY || (flags & O_CREAT) != 0 ? va_arg(rest, mode_t) : 0;
  va_end(rest);
  if (fails((flags & O_ACCMODE) == O_RDONLY ? "read" : "create", path)) return -1;
  return original<int(const char*, int, ...)>("open")(path, flags, mode);
}

std::FILE* faulty_fopen(const char* path, const char* mode) {
  if (fails(mode[0] == 'r' ? "read" : "create", path)) return nullptr;
  return original<decltype(faulty_fopen)>("fopen")(path, mode);
}

ssize_t faulty_write(int descriptor, const void* bytes, size_t count) {
  static auto* const write_bytes = original<decltype(faulty_write)>("write");
  static std::atomic<bool> full = false;
  if (!fails("write", path_of(descriptor))) return write_bytes(descriptor, bytes, count);
  // A disk fills in the middle of a write.
  return full.exchange(true) ? -1 : write_bytes(descriptor, bytes, count / 2);
}

int faulty_rename(const char* from, const char* to) {
  return fails("rename", to) ? -1 : original<decltype(faulty_rename)>("rename")(from, to);
}

int faulty_fcntl(int descriptor, int command, ...) {
  std::va_list rest;
  va_start(rest, command);
  void* argument = va_arg(rest, void*);
  va_end(rest);
  const bool locks =
      command == F_SETLK || command == F_SETLKW || command == F_OFD_SETLK || command == F_OFD_SETLKW;
  if (locks && fails("lock", path_of(descriptor))) return -1;
  return original<int(int, int, ...)>("fcntl")(descriptor, command, argument);
}

int faulty_flock(int descriptor, int operation) {
  if (fails("lock", path_of(descriptor))) return -1;
  return original<decltype(faulty_flock)>("flock")(descriptor, operation);
}

// NOLINTBEGIN(readability-identifier-naming): MPI's profiling interface fixes these names.
int MPI_Init_thread(int* argc, char*** argv, int required, int* provided) {
  const int code = PMPI_Init_thread(argc, argv, required, provided);
  if (const auto level = consult("threads", required == MPI_THREAD_MULTIPLE ? "multiple" : "");
      !level.empty())
    *provided = level == "serialized" ? MPI_THREAD_SERIALIZED : MPI_THREAD_SINGLE;
  return code;
}

int MPI_Iallreduce(const void* sendbuf, void* recvbuf, int count, MPI_Datatype datatype, MPI_Op op,
                   MPI_Comm comm, MPI_Request* request) {
  constexpr int kFewestGradients = 1000;  // BatchNorm's sums are shorter.
  if (datatype == MPI_FLOAT && count >= kFewestGradients) {
    const std::span values(static_cast<float*>(recvbuf), static_cast<size_t>(count));
    const auto action = consult("gradients", "");
    if (action == "nan") values.back() = NAN;
    if (action == "spoil") spoilt() = {request, values};
  }
  return PMPI_Iallreduce(sendbuf, recvbuf, count, datatype, op, comm, request);
}

int MPI_Test(MPI_Request* request, int* flag, MPI_Status* status) {
  const int code = PMPI_Test(request, flag, status);
  if (request == spoilt().request && *flag != 0) {
    spoilt().values.front() += 1;
    spoilt() = {};
  }
  return code;
}
// NOLINTEND(readability-identifier-naming)
