// The work for one item: what is read before the network runs, and what is written after it.
#pragma once

#include <opencv2/core.hpp>

#include <memory>
#include <string>
#include <vector>

#include "io/owned_folder.h"
#include "labelling/formats.h"
#include "media/video.h"

namespace moveseg {

struct LabelJob {
  Record record;  // Its item and keys, and the certainty of a mask that is still right.
  bool has_mask =
      false;  // The mask on the disk is still right, or is a person's, so the network need not run.
  std::vector<const Format*> formats;

  // Whether its mask comes from tracking, with those of the whole video.
  bool is_tracked(const LabelOptions& options) const {
    return options.video_track && record.item.is_frame() && !has_mask;
  }
};

std::string to_line(const LabelJob& job);
LabelJob parse_job(const std::string& line);

struct JobImages {
  cv::Mat image;  // Empty for a frame past the end of its video.
  Original original;
  std::string photo_key;
  cv::Mat stored_mask;  // Empty if the network must run.
};

// Throws UnreadableImage. Several images may be read at once, but frames only one at a time, and best in
// order.
class JobReader {
 public:
  explicit JobReader(fs::path out) : out_(std::move(out)) {}

  JobImages read(const LabelJob& job);

 private:
  cv::Mat read_frame(const Item& item);
  cv::Mat read_correction(const Item& item, cv::Size size) const;

  fs::path out_;
  fs::path video_file_;
  std::unique_ptr<Video> video_;
};

// Writes a job's outputs. Thread-safe.
struct JobWriter {
  const LabelOptions& options;
  const Background& background;
  Canvas canvas;
  OwnedFolder& folder;

  // From the unfiltered soft mask at the image's size. No filter touches a corrected one.
  Record write(const LabelJob& job, const JobImages& images, const cv::Mat& mask, double certainty) const;
  // From a network's objects, the best first. `certainty` is the best score before any was dropped.
  Record write(const LabelJob& job, const JobImages& images, std::vector<Object> objects,
               double certainty) const;
};

}  // namespace moveseg
