#include "io/downloads/download.h"

#include <curl/curl.h>
#include <spdlog/spdlog.h>

#include <array>
#include <chrono>
#include <memory>
#include <optional>
#include <thread>

#include "io/digest.h"
#include "io/downloads/part_file.h"
#include "io/places.h"
#include "io/progress.h"
#include "io/text.h"

namespace moveseg {
namespace {

constexpr long kConnectSeconds = 15;
constexpr long kStallSeconds = 60;
constexpr int kAttempts = 5;
constexpr long kPartialContent = 206;
constexpr long kRangeNotSatisfiable = 416;
constexpr long kTooManyRequests = 429;
constexpr int64_t kLongestWaitSeconds = 600;

// One request for what `part` still lacks.
class Request {
 public:
  Request(const Download& source, PartFile& part, std::string task)
      : part_(part), task_(std::move(task)), offset_(part.size()) {
    set(CURLOPT_URL, source.url.c_str());
    set(CURLOPT_USERAGENT, "moveseg");
    set(CURLOPT_FOLLOWLOCATION, 1L);
    set(CURLOPT_MAXREDIRS, 10L);
    set(CURLOPT_FAILONERROR, 1L);
    set(CURLOPT_CONNECTTIMEOUT, kConnectSeconds);
    set(CURLOPT_LOW_SPEED_LIMIT, 1L);
    set(CURLOPT_LOW_SPEED_TIME, kStallSeconds);
    set(CURLOPT_ERRORBUFFER, error_text_.data());
    set(CURLOPT_HEADERFUNCTION, &Request::deliver<&Request::take_header>);
    set(CURLOPT_HEADERDATA, this);
    set(CURLOPT_WRITEFUNCTION, &Request::deliver<&Request::take_body>);
    set(CURLOPT_WRITEDATA, this);
    // A wheel's libcurl knows only Debian's place for the certificates.
    for (const char* bundle : {"/etc/pki/tls/certs/ca-bundle.crt", "/etc/ssl/ca-bundle.pem"}) {
      if (std::error_code absent; fs::exists(bundle, absent)) set(CURLOPT_CAINFO, bundle);
    }
    // The curl program reads these variables, but its library does not.
    set_from_environment(CURLOPT_CAPATH, "SSL_CERT_DIR");
    set_from_environment(CURLOPT_CAINFO, "SSL_CERT_FILE");
    set_from_environment(CURLOPT_CAINFO, "CURL_CA_BUNDLE");
    // libcurl drops this header when a redirect leaves the host.
    if (!source.bearer_token.empty()) add_header("Authorization: Bearer " + source.bearer_token);
    if (offset_ > 0) {
      set(CURLOPT_RANGE, fmt::format("{}-", offset_).c_str());
      if (const auto version = part.version(); !version.empty()) add_header("If-Range: " + version);
    }
  }

  // Returns what went wrong, or "".
  std::string perform() {
    const auto code = curl_easy_perform(curl_.get());
    if (failure_) std::rethrow_exception(failure_);
    if (code == CURLE_OK) return "";
    return error_text_.front() != 0 ? error_text_.data() : curl_easy_strerror(code);
  }

  long status() const {
    long status = 0;
    curl_easy_getinfo(curl_.get(), CURLINFO_RESPONSE_CODE, &status);
    return status;
  }

  // What a Retry-After header asks for, as seconds or as a date; 0 if there is none.
  int64_t retry_after_seconds() const {
    curl_off_t seconds = 0;
    curl_easy_getinfo(curl_.get(), CURLINFO_RETRY_AFTER, &seconds);
    return std::max<int64_t>(seconds, 0);
  }

  bool received_bytes() const { return progress_.has_value(); }

 private:
  template <typename Value>
  void set(CURLoption option, Value value) {
    curl_easy_setopt(curl_.get(), option, value);
  }

  void set_from_environment(CURLoption option, const char* variable) {
    if (const auto value = environment(variable); !value.empty()) set(option, value.c_str());
  }

  void add_header(const std::string& line) {
    headers_.reset(curl_slist_append(headers_.release(), line.c_str()));
    set(CURLOPT_HTTPHEADER, headers_.get());
  }

  // An exception must not pass through libcurl's C frames.
  template <void (Request::*take)(std::string_view)>
  static size_t deliver(char* bytes, size_t /*one*/, size_t count, void* self) {
    auto& request = *static_cast<Request*>(self);
    try {
      (request.*take)({bytes, count});
      return count;
    } catch (...) {
      request.failure_ = std::current_exception();
      return 0;
    }
  }

  void take_header(std::string_view line) {
    const auto is = [&](std::string_view name) {
      return line.size() > name.size() && lower_case(std::string(line)).starts_with(name);
    };
    const auto value = trimmed(line.substr(0, line.find('\r')).substr(line.find(':') + 1));
    if (is("http/")) version_.clear();  // A redirect's headers do not describe the file.
    if (is("etag:") && !value.starts_with("W/")) version_ = value;
    if (is("last-modified:") && version_.empty()) version_ = value;
  }

  void take_body(std::string_view bytes) {
    if (!progress_) {
      // A server that cannot resume, or whose file has changed, sends all of it.
      if (status() != kPartialContent) part_.restart(version_);
      offset_ = part_.size();
      curl_off_t length = 0;
      curl_easy_getinfo(curl_.get(), CURLINFO_CONTENT_LENGTH_DOWNLOAD_T, &length);
      if (offset_ > 0) spdlog::info("resuming after {}", describe_bytes(static_cast<double>(offset_)));
      progress_.emplace(task_, std::max<int64_t>(length, 0), Progress::Unit::kBytes);
    }
    part_.append(bytes);
    progress_->update(part_.size() - offset_);
  }

  std::unique_ptr<curl_slist, void (*)(curl_slist*)> headers_{nullptr, &curl_slist_free_all};
  std::unique_ptr<CURL, void (*)(CURL*)> curl_{curl_easy_init(), &curl_easy_cleanup};
  std::array<char, CURL_ERROR_SIZE> error_text_{};
  PartFile& part_;
  std::string task_;
  int64_t offset_;
  std::string version_;
  std::optional<Progress> progress_;
  std::exception_ptr failure_;
};

// Only a transfer that broke off or was told to wait is tried again, so that a machine without a network
// fails at once.
void complete(const Download& source, PartFile& part, const std::string& task) {
  for (int attempt = 1;; ++attempt) {
    Request request(source, part, task);
    const auto failure = request.perform();
    if (failure.empty()) return;
    const auto status = request.status();
    if (status == kRangeNotSatisfiable) part.restart();
    if (attempt < kAttempts && (request.received_bytes() || status == kRangeNotSatisfiable)) continue;
    if (status == kTooManyRequests && attempt < kAttempts &&
        request.retry_after_seconds() <= kLongestWaitSeconds) {
      const auto seconds =
          request.retry_after_seconds() > 0 ? request.retry_after_seconds() : int64_t{1} << attempt;
      spdlog::info("the server has too many requests; trying again in {} s", seconds);
      std::this_thread::sleep_for(std::chrono::seconds(seconds));
      continue;
    }
    if (status >= 400) {
      throw DownloadFailed(fmt::format("cannot download {}: the server answers HTTP {}.", source.url, status),
                           status);
    }
    throw DownloadFailed(
        fmt::format("cannot download {}: {}. Check the network and https_proxy{}.", source.url, failure,
                    part.size() > 0 ? "; the same command resumes it" : ""),
        0);
  }
}

}  // namespace

void download(const Download& source, const fs::path& file) {
  if (fs::exists(file)) return;
  if (!source.url.starts_with("https://") && !source.url.starts_with("http://")) {
    throw Error("cannot download {}: the address must start with https:// or http://.", source.url);
  }
  PartFile part(file);
  if (fs::exists(file)) return;  // Another job fetched it while we waited.
  complete(source, part, "downloading " + file.filename().string());
  if (const auto mismatch = checksum_mismatch(source, part.path()); !mismatch.empty()) {
    part.restart();
    throw Error(
        "the download of {} {}. It was deleted. Try again; if it repeats, the server has another file.",
        source.url, mismatch);
  }
  part.commit();
}

std::string checksum_mismatch(const Download& source, const fs::path& file) {
  for (const auto& [algorithm, expected] :
       {std::pair{"sha256", source.sha256}, std::pair{"md5", source.md5}}) {
    if (expected.empty()) continue;
    if (const auto found = file_digest(file, algorithm); strcasecmp(found.c_str(), expected.c_str()) != 0) {
      return fmt::format("has the {} {}, not {}", algorithm, found, expected);
    }
  }
  return "";
}

}  // namespace moveseg
