#include "io/files.h"

#include <fcntl.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <chrono>
#include <cstdio>
#include <fstream>
#include <memory>
#include <random>
#include <regex>
#include <system_error>

#include "io/error.h"
#include "io/places.h"

namespace moveseg {
namespace {

constexpr std::string_view kPartial = ".partial";

std::string last_error() {
  return std::generic_category().message(errno);
}

// Named ".RANDOM@HOST@PID.partial": short whatever the target's name, and traceable to its writer.
fs::path partial_beside(const fs::path& target) {
  std::random_device entropy;
  return target.parent_path() / fmt::format(".{:08x}@{}@{}{}", entropy(), host_name(), getpid(), kPartial);
}

bool is_abandoned(const fs::path& partial) {
  static const std::regex ours(R"(\.[0-9a-f]+@.*@[0-9]+)");  // Other programs call their files .partial too.
  const auto name = partial.stem().string();
  if (!std::regex_match(name, ours)) return false;
  const auto here = "@" + host_name() + "@";
  if (const auto at = name.find(here); at != std::string::npos) {
    const auto writer = static_cast<pid_t>(std::strtol(name.c_str() + at + here.size(), nullptr, 10));
    if (!is_running(writer)) return true;
  }
  std::error_code error;
  const auto written = fs::last_write_time(partial, error);
  return !error && fs::file_time_type::clock::now() - written > std::chrono::hours(24);
}

// Some file systems cannot sync a folder; the file's own bytes are safe by then.
void sync_folder(const fs::path& folder) {
  const int descriptor = open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (descriptor < 0) return;
  fsync(descriptor);
  close(descriptor);
}

}  // namespace

std::string read_bytes(const fs::path& file) {
  return read_start(file, SIZE_MAX);
}

std::string read_start(const fs::path& file, size_t count) {
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> stream(std::fopen(file.c_str(), "rbe"), &std::fclose);
  if (!stream) throw read_error(file);
  std::string bytes;
  std::array<char, 1 << 16> block;
  while (bytes.size() < count && std::feof(stream.get()) == 0) {
    const size_t wanted = std::min(block.size(), count - bytes.size());
    bytes.append(block.data(), std::fread(block.data(), 1, wanted, stream.get()));
    if (std::ferror(stream.get()) != 0) throw read_error(file);
  }
  return bytes;
}

std::string size_and_time(const fs::path& file) {
  std::error_code absent;
  return fmt::format("{} {}", fs::file_size(file, absent),
                     fs::last_write_time(file, absent).time_since_epoch().count());
}

Error read_error(const fs::path& file) {
  return Error("cannot read {}: {}", file.string(), last_error());
}

Error write_error(const fs::path& file) {
  const bool full = errno == ENOSPC || errno == EDQUOT;
  const auto cause = last_error();
  return Error(
      "cannot write {}: {}. {}", file.string(), cause,
      full ? "Free some space, then run the same command again." : "Choose a place that you can write to.");
}

void write_all(int descriptor, std::string_view bytes, const fs::path& file) {
  while (!bytes.empty()) {
    const auto written = write(descriptor, bytes.data(), bytes.size());
    if (written < 0 && errno != EINTR) throw write_error(file);
    if (written > 0) bytes.remove_prefix(static_cast<size_t>(written));
  }
}

void append_to_file(const fs::path& file, std::string_view bytes) {
  std::ofstream stream(file, std::ios::binary | std::ios::app);
  stream << bytes;
  stream.close();
  if (!stream) throw write_error(file);
}

void make_folder(const fs::path& folder) {
  std::error_code error;
  fs::create_directories(folder, error);
  if (error) {
    throw Error("cannot make the folder {}: {}. Choose a place that you can write to.", folder.string(),
                error.message());
  }
}

fs::path nearest_existing(const fs::path& folder) {
  auto place = fs::absolute(folder);
  for (std::error_code absent; place.has_relative_path() && !fs::exists(place, absent);)
    place = place.parent_path();
  return place;
}

uintmax_t free_bytes(const fs::path& folder) {
  std::error_code error;  // A file system that cannot tell counts as unlimited.
  return fs::space(nearest_existing(folder), error).available;
}

AtomicFile::AtomicFile(const fs::path& target, Survives survives)
    : target_(fs::absolute(target)), partial_(partial_beside(target_)), survives_(survives) {
  make_folder(target_.parent_path());
  descriptor_ = open(partial_.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
  if (descriptor_ < 0) throw write_error(target_);
}

AtomicFile::~AtomicFile() {
  if (descriptor_ >= 0) close(descriptor_);
  unlink(partial_.c_str());
}

void AtomicFile::append(std::string_view bytes) {
  write_all(descriptor_, bytes, target_);
}

void AtomicFile::commit() {
  if (survives_ == Survives::kPower && fsync(descriptor_) != 0) throw write_error(target_);
  // A network file system may report a full disk as late as this.
  if (close(std::exchange(descriptor_, -1)) != 0) throw write_error(target_);
  if (rename(partial_.c_str(), target_.c_str()) != 0) throw write_error(target_);
  if (survives_ == Survives::kPower) sync_folder(target_.parent_path());
}

void write_atomically(const fs::path& file, std::string_view bytes, Survives survives) {
  AtomicFile output(file, survives);
  output.append(bytes);
  output.commit();
}

void remove_abandoned_files(const fs::path& folder) {
  std::error_code ignored;  // The folder may be absent or read-only.
  for (const auto& entry : fs::directory_iterator(folder, ignored)) {
    if (entry.path().extension() == kPartial && is_abandoned(entry.path())) fs::remove(entry.path(), ignored);
  }
}

}  // namespace moveseg
