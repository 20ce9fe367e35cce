#include "io/disk_probe.h"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <random>
#include <vector>

#include "io/error.h"

namespace moveseg {
namespace {

std::FILE* open_unnamed(const fs::path& folder) {
  auto name = (folder / ".move-probe-XXXXXX").string();
  const int descriptor = mkstemp(name.data());
  if (descriptor < 0) throw write_error(folder);
  unlink(name.c_str());
  return fdopen(descriptor, "r+");
}

}  // namespace

DiskProbe::DiskProbe(fs::path folder)
    : folder_(std::move(folder)), file_(open_unnamed(folder_), &std::fclose) {
  std::vector<uint64_t> words(kBytes / sizeof(uint64_t));
  std::ranges::generate(words, std::mt19937_64(std::random_device()()));  // Some file systems compress.
  if (!file_ || std::fwrite(words.data(), kBytes, 1, file_.get()) != 1 || std::fflush(file_.get()) != 0 ||
      fsync(fileno(file_.get())) != 0) {
    throw write_error(folder_);
  }
  posix_fadvise(fileno(file_.get()), 0, 0, POSIX_FADV_DONTNEED);
}

void DiskProbe::read() const {
  std::vector<char> block(size_t{1} << 20);
  for (int64_t done = 0; done < kBytes;) {
    const auto count = pread(fileno(file_.get()), block.data(), block.size(), done);
    if (count <= 0)
      throw Error("a file just written in {} cannot be read. Check that disk.", folder_.string());
    done += count;
  }
}

}  // namespace moveseg
