#include "data/video_module/deinterlacer.h"

extern "C" {
#include <libavfilter/buffersink.h>
#include <libavfilter/buffersrc.h>
}

#include <fmt/format.h>

namespace moveseg::ffmpeg {
namespace {

std::string shape_of(const AVFrame& frame) {
  return fmt::format("video_size={}x{}:pix_fmt={}:time_base=1/25", frame.width, frame.height, frame.format);
}

}  // namespace

bool is_interlaced(const AVFrame& frame) {
#ifdef AV_FRAME_FLAG_INTERLACED
  return (frame.flags & AV_FRAME_FLAG_INTERLACED) != 0;
#else
  return frame.interlaced_frame != 0;
#endif
}

Deinterlacer::Deinterlacer(const AVFrame& first) : shape_(shape_of(first)) {
  const auto add = [&](const char* name, const char* options, AVFilterContext* after) {
    AVFilterContext* filter = nullptr;
    check(avfilter_graph_create_filter(&filter, avfilter_get_by_name(name), name, options, nullptr,
                                       graph_.get()));
    if (after != nullptr) check(avfilter_link(after, 0, filter, 0));
    return filter;
  };
  graph_->nb_threads = 1;
  source_ = add("buffer", shape_.c_str(), nullptr);
  sink_ = add("buffersink", nullptr, add("bwdif", "mode=send_frame:deint=interlaced", source_));
  check(avfilter_graph_config(graph_.get(), nullptr));
}

bool Deinterlacer::takes(const AVFrame& frame) const {
  return shape_of(frame) == shape_;
}

void Deinterlacer::send(AVFrame* frame) {
  check(av_buffersrc_add_frame(source_, frame));
}

int Deinterlacer::receive(AVFrame* frame) {
  const int status = av_buffersink_get_frame(sink_, frame);
  return status == AVERROR(EAGAIN) || status == AVERROR_EOF ? status : check(status);
}

}  // namespace moveseg::ffmpeg
