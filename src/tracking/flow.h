// Optical flow between two frames, and the part of it that the camera's motion does not explain.
#pragma once

#include <opencv2/core.hpp>

namespace moveseg {

// An RGB frame, shrunk to the size at which flow is computed. Lengths of flow are in its pixels.
cv::Mat at_flow_size(const cv::Mat& frame);

// Bilinearly, or by area if the map shrinks.
cv::Mat resized(const cv::Mat& map, cv::Size size);

class Flow {
 public:
  // Of two RGB images of one size.
  Flow(const cv::Mat& from, const cv::Mat& to);

  // A map of the second image, at any resolution, moved to where its content lies in the first.
  cv::Mat warp_back(const cv::Mat& map) const;
  // For each pixel, by how many 8-bit levels the second image, warped back, differs from the first.
  const cv::Mat_<float>& photometric_error() const { return error_; }
  // For each pixel, how far it moves against the camera. The camera's motion is fitted to the `background`, a
  // soft mask of any size.
  cv::Mat_<float> residual_motion(const cv::Mat_<float>& background) const;

 private:
  cv::Mat_<cv::Vec2f> vectors_;
  cv::Mat_<float> error_;
};

}  // namespace moveseg
