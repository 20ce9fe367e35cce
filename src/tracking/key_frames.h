// The few frames of a shot from which its subject is learned.
#pragma once

#include <string>
#include <vector>

#include "distributed/span.h"
#include "inference/predictor.h"
#include "tracking/clip.h"

namespace moveseg {

// All maps have the size of the logits.
struct KeyFrame {
  int64_t index = 0;
  Activations seen;
  cv::Mat_<float> motion;      // Against the camera.
  cv::Mat_<float> correction;  // Empty unless a person has corrected this frame.
};

// In order. Their number is bounded, however long the shot. Only one frame in `every` will be labelled.
std::vector<int64_t> choose_key_frames(Span shot, int every, const std::vector<int64_t>& corrected);

// A corrected frame gives a second one: the crop around its object, in which a small object has more tokens.
std::vector<KeyFrame> study_key_frame(Clip& clip, int64_t index, Span shot, const Predictor& predictor);

// For messages between ranks. Those of several calls may be joined.
std::string to_bytes(const KeyFrame& key);
std::vector<KeyFrame> key_frames_from(std::string_view bytes);

}  // namespace moveseg
