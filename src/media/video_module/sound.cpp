#include "media/video_module/sound.h"

#include <fmt/format.h>

#include <array>
#include <cmath>

namespace moveseg::ffmpeg {
namespace {

constexpr int kBitsPerChannel = 96'000;  // In a second.

bool is_webm(const AVFormatContext& output) {
  return std::string_view(output.oformat->name) == "webm";
}

bool can_copy(AVCodecID codec, const AVFormatContext& output) {
  if (is_webm(output)) return codec == AV_CODEC_ID_OPUS || codec == AV_CODEC_ID_VORBIS;
  const bool is_pcm = codec == AV_CODEC_ID_PCM_S16LE || codec == AV_CODEC_ID_PCM_S24LE;
  return codec == AV_CODEC_ID_AAC || codec == AV_CODEC_ID_AC3 || codec == AV_CODEC_ID_MP3 ||
         (is_pcm && std::string_view(output.oformat->name) == "mov");
}

std::string describe_samples(AVCodecContext& decoder) {
  if (decoder.ch_layout.order == AV_CHANNEL_ORDER_UNSPEC)
    av_channel_layout_default(&decoder.ch_layout, decoder.ch_layout.nb_channels);
  std::array<char, 256> layout{};
  av_channel_layout_describe(&decoder.ch_layout, layout.data(), layout.size());
  return fmt::format("time_base={}/{}:sample_rate={}:sample_fmt={}:channel_layout={}",
                     decoder.pkt_timebase.num, decoder.pkt_timebase.den, decoder.sample_rate,
                     static_cast<int>(decoder.sample_fmt), layout.data());
}

}  // namespace

SoundTrack::SoundTrack(const AVFormatContext& input, const AVStream& source, AVFormatContext& output)
    : source_(source), output_(output), timeline_(input, source) {
  if (!can_copy(source.codecpar->codec_id, output)) open_codecs();
  track_ = avformat_new_stream(&output, nullptr);
  check(encoder_ ? avcodec_parameters_from_context(track_->codecpar, encoder_.get())
                 : avcodec_parameters_copy(track_->codecpar, source.codecpar));
  track_->codecpar->codec_tag = 0;
  track_->disposition = source.disposition;
  if (const auto* language = av_dict_get(source.metadata, "language", nullptr, 0))
    av_dict_set(&track_->metadata, language->key, language->value, 0);
}

void SoundTrack::open_codecs() {
  decoder_ = open_codec(source_, avcodec_find_decoder(source_.codecpar->codec_id));
  const bool opus = is_webm(output_);
  const auto* codec = opus ? avcodec_find_encoder_by_name("libopus") : avcodec_find_encoder(AV_CODEC_ID_AAC);
  if (codec == nullptr) check(AVERROR_ENCODER_NOT_FOUND);
  const auto* samples = opus ? "sample_fmts=flt:sample_rates=48000"
                             : "sample_fmts=fltp:sample_rates=48000|44100|32000|22050|16000|8000";
  resampler_.emplace(FilterChain({{"abuffer", describe_samples(*decoder_)},
                                  {"aresample", "async=1"},  // Fills gaps with silence.
                                  {"aformat", fmt::format("{}:channel_layouts=mono|stereo|5.1", samples)},
                                  {"abuffersink", ""}}));
  auto* sink = resampler_->sink();
  encoder_.reset(avcodec_alloc_context3(codec));
  check(av_buffersink_get_ch_layout(sink, &encoder_->ch_layout));
  encoder_->sample_fmt = static_cast<AVSampleFormat>(av_buffersink_get_format(sink));
  encoder_->sample_rate = av_buffersink_get_sample_rate(sink);
  encoder_->time_base = av_buffersink_get_time_base(sink);
  encoder_->bit_rate = int64_t{kBitsPerChannel} * encoder_->ch_layout.nb_channels;
  encoder_->flags |= AV_CODEC_FLAG_GLOBAL_HEADER;
  check(avcodec_open2(encoder_.get(), nullptr, nullptr));
  av_buffersink_set_frame_size(sink, static_cast<unsigned>(encoder_->frame_size));
}

double SoundTrack::add(AVPacket& packet) {
  const double seconds =
      timeline_.seconds(packet.pts, static_cast<double>(packet.duration) * av_q2d(source_.time_base));
  packet.dts = packet.pts = std::llround(seconds / av_q2d(source_.time_base));
  encoder_ ? transcode(&packet) : write_packet(packet, source_.time_base, *track_, output_);
  return seconds;
}

void SoundTrack::finish() {
  if (encoder_) transcode(nullptr);
}

// Null drains the decoder, the resampler and the encoder.
void SoundTrack::transcode(const AVPacket* packet) {
  const Frame frame(av_frame_alloc());
  // A player passes over a damaged packet too, such as the cut one with which a recording starts.
  if (const int status = avcodec_send_packet(decoder_.get(), packet); status != AVERROR_INVALIDDATA)
    check(status);
  while (avcodec_receive_frame(decoder_.get(), frame.get()) == 0) resampler_->send(frame.get());
  if (packet == nullptr) resampler_->send(nullptr);
  for (; resampler_->receive(frame.get()) == 0; av_frame_unref(frame.get()))
    encode(frame.get(), *encoder_, *track_, output_);
  if (packet == nullptr) encode(nullptr, *encoder_, *track_, output_);
}

}  // namespace moveseg::ffmpeg
