// Carries a sound track from one video file into another.
#pragma once

#include <optional>

#include "media/video_module/filter_chain.h"

namespace moveseg::ffmpeg {

class SoundTrack {
 public:
  // Adds a track to `output`: a copy if players expect that codec there, and else AAC, or in WebM Opus.
  // Throws if the sound cannot be decoded, and has then added nothing.
  SoundTrack(const AVFormatContext& input, const AVStream& source, AVFormatContext& output);

  // Takes a packet of the source track, and returns its time in seconds.
  double add(AVPacket& packet);
  void finish();

 private:
  void open_codecs();
  void transcode(const AVPacket* packet);

  const AVStream& source_;
  AVFormatContext& output_;
  AVStream* track_ = nullptr;
  Timeline timeline_;
  // Only for sound that is encoded anew.
  Codec decoder_;
  std::optional<FilterChain> resampler_;
  Codec encoder_;
};

}  // namespace moveseg::ffmpeg
