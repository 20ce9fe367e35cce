// The format is TFRecord framing around the Event message of TensorBoard's event.proto and summary.proto.
#include "report/event_file.h"

#include <boost/crc.hpp>

#include <algorithm>
#include <bit>
#include <chrono>
#include <cstdlib>

#include "io/places.h"
#include "io/protobuf.h"
#include "sources/image_file.h"

namespace moveseg {
namespace {

constexpr std::string_view kEventPrefix = "events.out.tfevents.";

// Field numbers, by message.
enum Field {
  kEventWallTime = 1,
  kEventStep = 2,
  kEventFileVersion = 3,
  kEventSummary = 5,
  kEventSessionLog = 7,
  kSessionLogStatus = 1,
  kSummaryValue = 1,
  kValueTag = 1,
  kValueScalar = 2,
  kValueImage = 4,
  kImageHeight = 1,
  kImageWidth = 2,
  kImageChannels = 3,
  kImageBytes = 4,
};
constexpr int kSessionStart = 1;

std::string summary(const std::string& tag, const std::string& value) {
  return bytes_field(kEventSummary, bytes_field(kSummaryValue, bytes_field(kValueTag, tag) + value));
}

std::string masked_crc32c(const std::string& bytes) {
  boost::crc_optimal<32, 0x1EDC6F41, 0xFFFFFFFF, 0xFFFFFFFF, true, true> crc;
  crc.process_bytes(bytes.data(), bytes.size());
  return little_endian(std::rotr(static_cast<uint32_t>(crc.checksum()), 15) + 0xA282EAD8U);
}

double unix_seconds() {
  return std::chrono::duration<double>(std::chrono::system_clock::now().time_since_epoch()).count();
}

// TensorBoard reads files in the order of their names, so this one must be last whatever the clock says.
fs::path next_file(const fs::path& folder) {
  make_folder(folder);
  auto stamp = static_cast<long long>(unix_seconds());
  for (const auto& entry : fs::directory_iterator(folder)) {
    if (const auto name = entry.path().filename().string(); name.starts_with(kEventPrefix)) {
      stamp = std::max(stamp, std::strtoll(name.c_str() + kEventPrefix.size(), nullptr, 10) + 1);
    }
  }
  return folder / fmt::format("{}{:010}.{}", kEventPrefix, stamp, host_name());
}

}  // namespace

EventFile::EventFile(const fs::path& folder, int64_t first_step)
    : path_(next_file(folder)), stream_(path_, std::ios::binary) {
  require_written();
  add_event(0, bytes_field(kEventFileVersion, "brain.Event:2"));
  // SessionLog.START makes TensorBoard drop what it has read for that step and later ones.
  add_event(first_step == 0 ? 0 : first_step + 1,
            bytes_field(kEventSessionLog, integer_field(kSessionLogStatus, kSessionStart)));
  flush();
}

void EventFile::add_scalar(const std::string& tag, int64_t step, double value) {
  add_event(step, summary(tag, float_field(kValueScalar, static_cast<float>(value))));
}

void EventFile::add_image(const std::string& tag, int64_t step, const cv::Mat& rgb) {
  const auto image = integer_field(kImageHeight, rgb.rows) + integer_field(kImageWidth, rgb.cols) +
                     integer_field(kImageChannels, rgb.channels()) +
                     bytes_field(kImageBytes, encode_jpeg(rgb, 90));
  add_event(step, summary(tag, bytes_field(kValueImage, image)));
}

void EventFile::flush() {
  stream_.flush();
  require_written();
}

void EventFile::add_event(int64_t step, const std::string& content) {
  const auto event = double_field(kEventWallTime, unix_seconds()) + integer_field(kEventStep, step) + content;
  const auto length = little_endian<uint64_t>(event.size());
  stream_ << length << masked_crc32c(length) << event << masked_crc32c(event);
  require_written();
}

void EventFile::require_written() const {
  if (!stream_) throw write_error(path_);
}

}  // namespace moveseg
