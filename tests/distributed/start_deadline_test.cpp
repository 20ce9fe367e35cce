#include "distributed/start_deadline.h"

#include <gmock/gmock.h>
#include <spdlog/sinks/stdout_sinks.h>
#include <spdlog/spdlog.h>

#include <chrono>
#include <cstdlib>

namespace moveseg {
namespace {

using testing::HasSubstr;

[[noreturn]] void start_nccl(const char* allowed, std::chrono::seconds takes, bool on_one_host) {
  spdlog::set_default_logger(spdlog::stderr_logger_mt("test"));
  setenv("MOVE_START_SECONDS", allowed, 1);
  {
    const StartDeadline deadline(Network::kNccl, 8, on_one_host);
    std::this_thread::sleep_for(takes);
  }
  std::_Exit(0);
}

TEST(StartDeadline, ASlowStartOfNcclGetsAWarningAndGoesOn) {
  EXPECT_EXIT(
      start_nccl("9", std::chrono::seconds(2), false), testing::ExitedWithCode(0),
      AllOf(HasSubstr("slow to start"), HasSubstr("NCCL_SOCKET_IFNAME"), Not(HasSubstr("has not reached"))));
}

TEST(StartDeadline, AHungStartOnOneHostEndsWithoutAdviceAboutInterfaces) {
  EXPECT_EXIT(
      start_nccl("0.1", std::chrono::seconds(60), true), testing::ExitedWithCode(1),
      AllOf(HasSubstr("has not reached all ranks"), HasSubstr("NCCL_DEBUG"), Not(HasSubstr("interface"))));
}

}  // namespace
}  // namespace moveseg
