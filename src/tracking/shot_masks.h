// The masks of one shot. Each depends only on the subject and on the frames near it, so a rank can begin
// anywhere.
#pragma once

#include <array>

#include "tracking/flow.h"
#include "tracking/subject.h"

namespace moveseg {

// The clip and the predictor must outlive it.
class ShotMasks {
 public:
  // Only the frames whose number is a multiple of `every` are labelled.
  ShotMasks(Clip& clip, Span shot, int every, Subject subject, const Predictor& predictor);

  // Soft, 8-bit and unrefined. Ask for frames in order.
  cv::Mat mask(int64_t frame);

 private:
  static constexpr int kSmoothingRounds = 2;

  // Where the subject is, from a pass over the whole frame.
  struct Sighting {
    cv::Rect2d box;
    cv::Size grid;
  };
  struct Neighbour {
    int64_t frame;
    Flow flow;
    cv::Mat_<float> weights;  // Low where the flow is wrong.
  };

  void read_up_to(int64_t frame);
  Sighting sighting(int64_t frame);
  cv::Mat_<float> own_mask(int64_t frame);
  std::vector<Neighbour> neighbours(int64_t frame, cv::Size size);
  // The mean of the frame's mask and of its neighbours', warped along the flow; `rounds` times.
  cv::Mat_<float> smoothed(int64_t frame, int rounds);

  Clip& clip_;
  int64_t every_;
  int64_t first_;  // Of the labelled frames.
  int64_t last_;
  int64_t stride_;  // Between sightings.
  int64_t next_to_read_ = 0;
  Subject subject_;
  const Predictor& predictor_;
  RecentFrames<Sighting> sightings_;
  RecentFrames<std::vector<Neighbour>> neighbours_;
  std::array<RecentFrames<cv::Mat_<float>>, kSmoothingRounds + 1> masks_;  // By their rounds of smoothing.
};

}  // namespace moveseg
