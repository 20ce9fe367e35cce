// Downloads that resume, are verified, and appear whole or not at all.
#pragma once

#include <string>

#include "io/error.h"
#include "io/files.h"

namespace moveseg {

struct Download {
  std::string url;           // http or https
  std::string sha256;        // Hex; "" if none is known.
  std::string md5;           // The same.
  std::string bearer_token;  // Sent to the URL's own host only.
};

// The server was not reached, or refused.
class DownloadFailed : public Error {
 public:
  DownloadFailed(const std::string& message, long http_status)
      : Error("{}", message), http_status_(http_status) {}
  // 0 if no server refused: the network is at fault.
  long http_status() const { return http_status_; }

 private:
  long http_status_;
};

// Does nothing if `file` exists. Several jobs may ask for one file at once: one fetches it, the others wait.
// Honours https_proxy, no_proxy, CURL_CA_BUNDLE, SSL_CERT_FILE and SSL_CERT_DIR.
// Throws DownloadFailed, or Error if the bytes are wrong or cannot be stored.
void download(const Download& source, const fs::path& file);

// How `file` differs from the checksums of `source`, or "" if it does not.
std::string checksum_mismatch(const Download& source, const fs::path& file);

}  // namespace moveseg
