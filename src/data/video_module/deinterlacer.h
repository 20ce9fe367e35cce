// libavfilter's bwdif, which gives one frame for each, a frame late.
#pragma once

#include "data/video_module/ffmpeg.h"

extern "C" {
#include <libavfilter/avfilter.h>
}

namespace moveseg::ffmpeg {

bool is_interlaced(const AVFrame& frame);

class Deinterlacer {
 public:
  explicit Deinterlacer(const AVFrame& first);

  // Whether the frame has the first one's size and format.
  bool takes(const AVFrame& frame) const;
  // Null ends the input.
  void send(AVFrame* frame);
  // FFmpeg's status: 0, AVERROR(EAGAIN) or AVERROR_EOF.
  int receive(AVFrame* frame);

 private:
  std::string shape_;
  Owned<AVFilterGraph, avfilter_graph_free> graph_{avfilter_graph_alloc()};
  AVFilterContext* source_ = nullptr;
  AVFilterContext* sink_ = nullptr;
};

}  // namespace moveseg::ffmpeg
