#include "io/files.h"

#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <chrono>
#include <csignal>

#include "support/fixtures.h"

namespace moveseg {
namespace {

auto count_entries(const ScratchFolder& folder) {
  return std::distance(fs::directory_iterator(folder.path()), {});
}

TEST(Files, ReadBackEveryByteAcrossBlocks) {
  const ScratchFolder folder;
  std::string bytes(200'001, '\0');
  for (size_t i = 0; i < bytes.size(); ++i) bytes[i] = static_cast<char>(i % 251);
  write_atomically(folder / "new/parents/file", bytes);
  EXPECT_TRUE(read_bytes(folder / "new/parents/file") == bytes);
  EXPECT_EQ(read_bytes(folder.write(std::string(255, 'n'), "")), "");
}

TEST(Files, ErrorsNameThePathAndTheCause) {
  const ScratchFolder folder;
  EXPECT_THAT(error_of([&] { read_bytes(folder / "gone"); }), HasSubstr("gone: No such file"));
  EXPECT_THAT(error_of([&] { read_bytes(folder.path()); }), HasSubstr("Is a directory"));
  const auto file = folder.write("file", "");
  EXPECT_THAT(error_of([&] { write_atomically(file / "a/b", ""); }), HasSubstr("file/a: Not a directory"));
}

TEST(AtomicFile, ReplacesTheOldFileOnlyAtCommit) {
  const ScratchFolder folder;
  const auto target = folder.write("file", "old");
  AtomicFile(target).append("never committed");
  AtomicFile file(target);
  file.append("ne");
  file.append("w");
  EXPECT_EQ(read_bytes(target), "old");
  file.commit();
  EXPECT_EQ(read_bytes(target), "new");
  EXPECT_EQ(count_entries(folder), 1);
}

TEST(AtomicFile, AFailedWriteKeepsTheOldFile) {
  const ScratchFolder folder;
  const auto target = folder.write("file", "old");
  rlimit usual{};
  getrlimit(RLIMIT_FSIZE, &usual);
  const rlimit tight{.rlim_cur = 10, .rlim_max = usual.rlim_max};
  const auto handler = std::signal(SIGXFSZ, SIG_IGN);
  setrlimit(RLIMIT_FSIZE, &tight);
  const auto message = error_of([&] { write_atomically(target, std::string(11, 'x')); });
  setrlimit(RLIMIT_FSIZE, &usual);
  std::signal(SIGXFSZ, handler);
  EXPECT_THAT(message, HasSubstr(target.string() + ": File too large"));
  EXPECT_EQ(read_bytes(target), "old");
  EXPECT_EQ(count_entries(folder), 1);
}

TEST(AbandonedFiles, ThoseOfADeadWriterGoAndThoseOfALiveOneStay) {
  const ScratchFolder folder;
  const pid_t writer = fork();
  if (writer == 0) {
    const AtomicFile file(folder / "dead");
    _exit(0);
  }
  // Not reaped, like the ranks of a killed mpirun.
  siginfo_t end{};
  ASSERT_EQ(waitid(P_PID, writer, &end, WEXITED | WNOWAIT), 0);
  AtomicFile alive(folder / "alive");
  ASSERT_EQ(count_entries(folder), 2);
  remove_abandoned_files(folder.path());
  EXPECT_EQ(count_entries(folder), 1);
  alive.commit();
  EXPECT_TRUE(fs::exists(folder / "alive"));
  EXPECT_EQ(waitpid(writer, nullptr, 0), writer);
}

TEST(AbandonedFiles, ThoseOfAnotherHostGoAfterADay) {
  const ScratchFolder folder;
  const auto fresh = folder.write(".1@elsewhere@99999999.partial", "");
  const auto stale = folder.write(".2@elsewhere@1.partial", "");
  const auto finished = folder.write("finished", "");
  for (const auto& file : {stale, finished}) {
    fs::last_write_time(file, fs::file_time_type::clock::now() - std::chrono::hours(25));
  }
  remove_abandoned_files(folder.path());
  EXPECT_TRUE(fs::exists(fresh));
  EXPECT_FALSE(fs::exists(stale));
  EXPECT_TRUE(fs::exists(finished));
}

}  // namespace
}  // namespace moveseg
