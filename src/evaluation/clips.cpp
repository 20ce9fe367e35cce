#include "evaluation/clips.h"

#include <algorithm>
#include <charconv>
#include <limits>
#include <map>
#include <span>

#include "media/codec.h"
#include "media/original.h"
#include "sources/datasets/image_names.h"
#include "sources/folders.h"

namespace moveseg {
namespace {

// The masks of NAME.mp4 may be in NAME.mp4/ or in NAME/.
fs::path find_clip(const fs::path& place) {
  if (fs::exists(place)) return place;
  for (const auto& file :
       fs::exists(place.parent_path()) ? find_files(place.parent_path()) : std::vector<fs::path>()) {
    if (fs::path(file).replace_extension() == place && kind_by_name(file) == FileKind::kVideo) return file;
  }
  return {};
}

void attach_clip(std::span<TestImage> frames, const fs::path& clip, bool needed) {
  std::vector<fs::path> images;
  auto length = std::numeric_limits<int64_t>::max();
  if (needed || fs::is_directory(clip)) {  // To count a video's frames, all of it must be read.
    const Footage footage(clip);
    images = footage.images();
    length = footage.frames();
  }
  std::map<std::string, int64_t> numbers;
  for (int64_t number = 0; const auto& file : images) numbers[file.stem()] = number++;
  for (auto& frame : frames) {
    const auto name = fs::path(frame.name).filename().string();
    int64_t number = numbers.contains(name) ? numbers[name] : -1;
    if (numbers.empty() && name.find_first_not_of("0123456789") == std::string::npos)
      std::from_chars(name.data(), name.data() + name.size(), number);
    if (number >= 0 && number < length) {
      frame.clip = clip;
      frame.frame = number;
      if (!numbers.empty()) frame.file = images[number];
    } else if (needed) {
      throw Error(
          "{} has no frame for {}. Name a mask as its image, or by its frame's number in the video, from 0.",
          clip.string(), frame.mask.string());
    }
  }
}

}  // namespace

void sort_frames(std::vector<TestImage>& frames) {
  for (const auto& frame : frames) {
    if (clip_name(frame).empty())
      throw Error("{} belongs to no clip. Give each clip's masks a folder with its name.",
                  frame.mask.string());
  }
  std::ranges::stable_sort(frames, {},
                           [](const auto& frame) { return std::pair(clip_name(frame), frame.name.size()); });
}

void attach_clips(std::vector<TestImage>& frames, const fs::path& folder, bool needed) {
  for (auto first = frames.begin(); first != frames.end();) {
    const auto name = clip_name(*first);
    const auto end =
        std::find_if(first, frames.end(), [&](const auto& each) { return clip_name(each) != name; });
    if (const auto clip = find_clip(folder / name); !clip.empty()) {
      attach_clip({first, end}, clip, needed);
    } else if (needed) {
      throw Error("{} has no video or folder of frames named {}. Add it, or move its masks away.",
                  folder.string(), name);
    }
    first = end;
  }
}

cv::Mat FrameReader::read(const fs::path& clip, int64_t frame) {
  if (clip != clip_) read_ = Footage(clip).reader();
  clip_ = clip;
  const auto pixels = read_(frame);
  if (pixels.empty())
    throw UnreadableImage("{} ends before its frame {}. Check that it plays to its end.", clip.string(),
                          frame);
  return flattened(pixels);
}

}  // namespace moveseg
