#include "tracking/flow_module.h"

#include <opencv2/video/tracking.hpp>

void move_dense_flow(const cv::Mat& from, const cv::Mat& to, cv::Mat& flow) {
  cv::DISOpticalFlow::create(cv::DISOpticalFlow::PRESET_MEDIUM)->calc(from, to, flow);
}
