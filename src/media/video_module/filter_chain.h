// A chain of libavfilter's filters, for pictures or for sound.
#pragma once

#include <string>
#include <utility>
#include <vector>

#include "media/video_module/ffmpeg.h"

extern "C" {
#include <libavfilter/buffersink.h>
}

namespace moveseg::ffmpeg {

class FilterChain {
 public:
  // Each filter's name and options. The first is a buffer source, and the last a buffer sink.
  explicit FilterChain(const std::vector<std::pair<const char*, std::string>>& filters);

  AVFilterContext* sink() const { return sink_; }
  // Null ends the input.
  void send(AVFrame* frame);
  // FFmpeg's status: 0, AVERROR(EAGAIN) or AVERROR_EOF.
  int receive(AVFrame* frame);

 private:
  Owned<AVFilterGraph, avfilter_graph_free> graph_{avfilter_graph_alloc()};
  AVFilterContext* source_ = nullptr;
  AVFilterContext* sink_ = nullptr;
};

}  // namespace moveseg::ffmpeg
