#include "io/error.h"

#include <opencv2/core.hpp>
#include <system_error>

namespace moveseg {

std::string message_of(const std::exception& error) {
  if (dynamic_cast<const std::bad_alloc*>(&error) != nullptr) return "out of memory";
  const std::string_view message = error.what();
  return std::string(message.substr(0, message.find("\nException raised from")));
}

bool is_out_of_memory(const std::exception& error) {
  if (dynamic_cast<const Error*>(&error) != nullptr) return false;
  if (const auto* opencv = dynamic_cast<const cv::Exception*>(&error))
    return opencv->code == cv::Error::StsNoMem;
  if (const auto* system = dynamic_cast<const std::system_error*>(&error))
    return system->code() == std::errc::resource_unavailable_try_again;
  const auto message = message_of(error);
  return message.find("out of memory") != std::string::npos ||
         message.find("can't allocate memory") != std::string::npos;
}

}  // namespace moveseg
