#include "media/video_module/filter_chain.h"

extern "C" {
#include <libavfilter/buffersrc.h>
}

namespace moveseg::ffmpeg {

FilterChain::FilterChain(const std::vector<std::pair<const char*, std::string>>& filters) {
  graph_->nb_threads = 1;
  for (const auto& [name, options] : filters) {
    auto* previous = sink_;
    check(avfilter_graph_create_filter(&sink_, avfilter_get_by_name(name), name,
                                       options.empty() ? nullptr : options.c_str(), nullptr, graph_.get()));
    if (previous == nullptr) source_ = sink_;
    if (previous != nullptr) check(avfilter_link(previous, 0, sink_, 0));
  }
  check(avfilter_graph_config(graph_.get(), nullptr));
}

void FilterChain::send(AVFrame* frame) {
  check(av_buffersrc_add_frame(source_, frame));
}

int FilterChain::receive(AVFrame* frame) {
  const int status = av_buffersink_get_frame(sink_, frame);
  return status == AVERROR(EAGAIN) || status == AVERROR_EOF ? status : check(status);
}

}  // namespace moveseg::ffmpeg
