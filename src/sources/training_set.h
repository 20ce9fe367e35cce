// The readable training images, each identified by a digest of its bytes.
#pragma once

#include <opencv2/core.hpp>

#include <cstdint>
#include <string>
#include <vector>

#include "distributed/stop.h"
#include "sources/search.h"

namespace moveseg {

struct TrainingSet {
  std::vector<std::string> files;
  // A digest of each file's bytes, so moving or renaming an image changes nothing. It depends on the
  // decoder's version only where the pixels do, so caches of other images serve both versions.
  std::vector<uint64_t> ids;
  std::vector<cv::Size> sizes;  // Upright.
  int64_t unreadable = 0;       // Left out of the above.
  int decoder_version = kDecoderVersion;

  int64_t size() const { return std::ssize(files); }
  std::string identity() const;
  // Throws if the file has changed since the scan.
  cv::Mat read(int64_t index) const;
  cv::Size size_of(int64_t index) const { return sizes.at(static_cast<size_t>(index)); }
  // Puts indices into the order in which the images are quickest to read.
  void sort_for_reading(std::vector<int64_t>& indices) const;
};

// Collective; only rank 0's `files` matter. Decodes and hashes each, warns of unreadable ones, and throws if
// none is left. Results are cached in `memo`, if it is writable, until a file's size or times change.
TrainingSet scan_images(const std::vector<fs::path>& files, const fs::path& memo, World& world,
                        const StopCheck& check_stop, int decoder_version = kDecoderVersion);

}  // namespace moveseg
