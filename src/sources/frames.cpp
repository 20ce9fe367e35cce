#include "sources/frames.h"

#include <fmt/ranges.h>
#include <spdlog/spdlog.h>
#include <opencv2/imgproc.hpp>

#include <map>
#include <set>
#include <sstream>

#include "io/memo.h"
#include "io/progress.h"
#include "io/text.h"
#include "media/codec.h"
#include "media/video.h"
#include "sources/archives/members.h"
#include "sources/kinds.h"

namespace moveseg {
namespace {

constexpr std::string_view kFrameMemoHeader = "move-frames-memo 1";
constexpr int64_t kLeastGap = 4;  // In frames.
constexpr int64_t kMostFrames = 200;

// Two frames differ if their thumbnails do, by that many 8-bit levels in that share of their values.
constexpr int kThumbnailSide = 48;
constexpr int kLeastChange = 16;
constexpr double kLeastChanged = 0.02;

class DistinctFrames {
 public:
  // Whether the frame differs from all that were accepted before.
  bool accept(const cv::Mat& frame) {
    cv::Mat thumbnail;
    cv::resize(frame, thumbnail, {kThumbnailSide, kThumbnailSide}, 0, 0, cv::INTER_AREA);
    thumbnail = thumbnail.reshape(1);
    for (cv::Mat change; const auto& earlier : accepted_) {
      cv::absdiff(thumbnail, earlier, change);
      if (cv::mean(change > kLeastChange)[0] < 255 * kLeastChanged) return false;
    }
    accepted_.push_back(thumbnail);
    return true;
  }

 private:
  std::vector<cv::Mat> accepted_;
};

class FrameFolder {
 public:
  FrameFolder(const fs::path& video, const fs::path& store)
      : video_(video),
        root_(store / fmt::format("{:016x}", file_stamp(video))),
        length_(Video::measure(video)) {}

  bool is_whole() const { return length_.frames > 0 && !length_.truncated; }

  std::vector<fs::path> fill(const std::function<bool(const fs::path&)>& is_needed) const {
    auto chosen = distinct_frames();
    for (int64_t index = 0; index < length_.frames; ++index) {
      if (is_needed(file_of(index))) chosen.insert(index);
    }
    std::vector<fs::path> files;
    for (Video video(video_); const auto index : chosen) {
      if (fs::exists(file_of(index)) || save(index, video.frame(index))) files.push_back(file_of(index));
    }
    return files;
  }

 private:
  fs::path file_of(int64_t index) const {
    return root_ / video_.relative_path() / fmt::format("{:06}.jpg", index);
  }

  // False past the video's end.
  bool save(int64_t index, const cv::Mat& frame) const {
    if (!frame.empty()) write_atomically(file_of(index), encode_jpeg(flattened(frame), 95));
    return !frame.empty();
  }

  std::set<int64_t> distinct_frames() const {
    if (const auto memo = read_memo(root_ / "memo", kFrameMemoHeader)) {
      std::istringstream numbers(*memo);
      return {std::istream_iterator<int64_t>(numbers), {}};
    }
    std::set<int64_t> chosen;
    Video video(video_);
    DistinctFrames distinct;
    const auto gap = std::max(kLeastGap, (length_.frames + kMostFrames - 1) / kMostFrames);
    for (int64_t index = 0; index < length_.frames; index += gap) {
      const auto frame = video.frame(index);
      if (!frame.empty() && distinct.accept(flattened(frame)) && save(index, frame)) chosen.insert(index);
    }
    write_memo(root_ / "memo", kFrameMemoHeader, fmt::to_string(fmt::join(chosen, " ")),
               "the next run will decode the video again");
    return chosen;
  }

  fs::path video_;
  fs::path root_;
  VideoLength length_;
};

std::vector<fs::path> frames_of(const fs::path& video, const fs::path& store,
                                const std::function<bool(const fs::path&)>& is_needed) try {
  const FrameFolder folder(fs::absolute(video).lexically_normal(), store);
  auto files = folder.fill(is_needed);
  if (!folder.is_whole()) files.push_back(video);
  return files;
} catch (const UnreadableImage& error) {
  spdlog::warn("{}", error.what());
  return {video};
}

}  // namespace

std::vector<fs::path> with_frames_for_videos(const std::vector<fs::path>& files, const fs::path& store,
                                             const std::function<bool(const fs::path&)>& is_needed,
                                             World& world) {
  const auto videos = split_at_nulls(world.from_root([&] {
    std::vector<std::string> paths;
    for (const auto& file : files) {
      if (kind_by_name(file) == FileKind::kVideo &&
          classify(file, Wanted::kImagesAndVideos) == FileKind::kVideo)
        paths.push_back(file);
    }
    return join_with_nulls(paths);
  }));
  if (videos.empty()) return files;

  std::map<fs::path, std::vector<std::string>> frames;
  Progress progress("drawing frames", std::ssize(videos));
  for (size_t next = 0; next < videos.size(); progress.update(static_cast<int64_t>(next))) {
    const auto mine = next + static_cast<size_t>(world.rank());
    std::vector<std::string> drawn;
    if (mine < videos.size())
      std::ranges::copy(frames_of(videos[mine], store, is_needed), std::back_inserter(drawn));
    for (const auto& list : world.all_gather(join_with_nulls(drawn))) {
      if (next < videos.size()) frames[videos[next++]] = split_at_nulls(list);
    }
  }
  std::vector<fs::path> images;
  for (const auto& file : files) {
    const auto found = frames.find(file);
    if (found == frames.end()) {
      images.push_back(file);
    } else {
      images.insert(images.end(), found->second.begin(), found->second.end());
    }
  }
  return images;
}

}  // namespace moveseg
