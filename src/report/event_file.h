// Scalars and images for TensorBoard.
#pragma once

#include <opencv2/core.hpp>

#include <cstdint>
#include <fstream>
#include <string>

#include "io/files.h"

namespace moveseg {

// A new events.out.tfevents.* in a folder. Every method throws if the file cannot be written.
class EventFile {
 public:
  // `first_step` is the step that the run resumes from, or 0. Earlier files' later steps are superseded.
  explicit EventFile(const fs::path& folder, int64_t first_step);

  void add_scalar(const std::string& tag, int64_t step, double value);
  // 8-bit RGB or grey.
  void add_image(const std::string& tag, int64_t step, const cv::Mat& rgb);
  // Makes all that was added visible to a reader.
  void flush();

 private:
  void add_event(int64_t step, const std::string& content);
  void require_written() const;

  fs::path path_;
  std::ofstream stream_;
};

}  // namespace moveseg
