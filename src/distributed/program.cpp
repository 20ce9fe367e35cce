#include "distributed/program.h"

#include <spdlog/pattern_formatter.h>
#include <spdlog/sinks/stdout_sinks.h>
#include <spdlog/spdlog.h>

#include <csignal>
#include <cstdlib>
#include <new>
#include <utility>

#include "io/error.h"

namespace moveseg {
namespace {

class Severity : public spdlog::custom_flag_formatter {
 public:
  void format(const spdlog::details::log_msg& entry, const std::tm& /*time*/,
              spdlog::memory_buf_t& line) override {
    if (entry.level < spdlog::level::warn) return;
    line.append(std::string_view(entry.level == spdlog::level::warn ? "warning: " : "error: "));
  }
  std::unique_ptr<custom_flag_formatter> clone() const override { return std::make_unique<Severity>(); }
};

void start_logging() {
  auto formatter = std::make_unique<spdlog::pattern_formatter>();
  formatter->add_flag<Severity>('*').set_pattern("%*%v");
  const auto logger =
      std::make_shared<spdlog::logger>("move", std::make_shared<spdlog::sinks::stderr_sink_mt>());
  logger->set_formatter(std::move(formatter));
  logger->flush_on(spdlog::level::info);
  spdlog::set_default_logger(logger);
}

}  // namespace

void JobOptions::declare(Schema& schema) {
  deadlines.declare(schema);
  schema
      .add("job.dry_run", dry_run,
           "Only check the options, as for a job of this many ranks, and print them all; 0 to do the work")
      .at_least(0)
      .operational();
}

void run_program(std::span<char*> argv, const Usage& usage, Schema& schema,
                 const std::function<int(World&)>& body, const OptionCheck& check) {
  start_logging();
  std::signal(SIGXFSZ, SIG_IGN);  // A write beyond the limit then fails with a cause.
  JobOptions job;
  job.declare(schema);
  auto world = std::make_unique<World>();
  try {
    world = World::join();
    if (!world->is_root()) spdlog::set_level(spdlog::level::warn);
    auto request =
        parse_command_line(schema, usage, {argv.begin() + 1, argv.end()}, [&](const auto& warning) {
          if (world->is_root()) spdlog::warn("{}", warning);
        });
    world->set_deadlines(job.deadlines);
    if (const int ranks = std::exchange(job.dry_run, 0); ranks > 0 && request.empty()) {
      if (check) check(*world, ranks);
      request = schema.to_yaml();
    }
    if (world->is_root()) fmt::print("{}", request);
    const int status = request.empty() ? body(*world) : 0;
    if (std::fflush(stdout) != 0) throw Error("cannot write to standard output. Is its disk full?");
    world->finish();
    // Static destructors would only unregister libtorch's operators, which takes a tenth of a short run.
    std::_Exit(world->is_root() ? status : 0);
  } catch (const std::exception&) {
    fail_with_current_exception(*world);
  }
}

void fail_with_current_exception(World& world) try { throw; } catch (const Stopped& stop) {
  world.fail(kExitStopped, stop.what());
} catch (const UsageError& error) {
  world.fail(kExitUsage, error.what());
} catch (const std::exception& error) {
  const auto* cure = "\nUse a smaller batch or size; in training, more ranks or train.micro_batches.";
  world.fail(kExitFailure, message_of(error) + (is_out_of_memory(error) ? cure : ""));
}

}  // namespace moveseg
