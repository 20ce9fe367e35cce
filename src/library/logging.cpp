#include <spdlog/details/null_mutex.h>
#include <spdlog/sinks/base_sink.h>
#include <spdlog/sinks/stdout_sinks.h>
#include <spdlog/spdlog.h>

#include "library/state.h"

namespace moveseg {
namespace {

class HandlerSink final : public spdlog::sinks::base_sink<spdlog::details::null_mutex> {
 public:
  explicit HandlerSink(std::function<void(const std::string&)> handler) : handler_(std::move(handler)) {}

 private:
  void sink_it_(const spdlog::details::log_msg& entry) override {
    handler_({entry.payload.begin(), entry.payload.end()});
  }
  void flush_() override {}

  std::function<void(const std::string&)> handler_;
};

}  // namespace

void keep_log_off_standard_output() {
  static std::once_flag once;
  std::call_once(once, [] {
    if (!spdlog::default_logger()->name().empty()) return;
    spdlog::set_default_logger(
        std::make_shared<spdlog::logger>("moveseg", std::make_shared<spdlog::sinks::stderr_sink_mt>()));
  });
}

inline namespace v1 {

void set_warning_handler(std::function<void(const std::string&)> handler) {
  spdlog::set_default_logger(
      std::make_shared<spdlog::logger>("moveseg", std::make_shared<HandlerSink>(std::move(handler))));
  spdlog::default_logger()->set_level(spdlog::level::warn);
}

}  // namespace v1
}  // namespace moveseg
