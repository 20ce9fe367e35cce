// The work for one item: what is read before the network runs, and what is written after it.
#pragma once

#include <opencv2/core.hpp>

#include <memory>
#include <string>
#include <vector>

#include "data/video.h"
#include "inference/labels/outputs.h"

namespace moveseg {

struct Task {
  Record record;          // Its item and keys.
  bool has_mask = false;  // An earlier run's mask is still right, so the network need not run.
  std::vector<const Output*> outputs;
};

std::string to_line(const Task& task);
Task parse_task(const std::string& line);

struct TaskPictures {
  cv::Mat photo;        // Empty for a frame past the end of its video.
  cv::Mat stored_mask;  // Empty if the network must run.
};

// Throws UnreadablePhoto. Several photos may be read at once, but frames only one at a time and in order.
class TaskReader {
 public:
  explicit TaskReader(fs::path out) : out_(std::move(out)) {}

  TaskPictures read(const Task& task);

 private:
  cv::Mat read_frame(const Item& item);

  fs::path out_;
  fs::path video_file_;
  std::unique_ptr<Video> video_;
};

// Writes the task's outputs, from the unfiltered soft mask at the photo's size. Safe to call from several
// threads.
Record write_task(const Task& task, const cv::Mat& photo, const cv::Mat& mask, const LabelOptions& options);
// The same from a detector's boxes.
Record write_task(const Task& task, const cv::Mat& photo, const std::vector<Detection>& detections,
                  const LabelOptions& options);

}  // namespace moveseg
