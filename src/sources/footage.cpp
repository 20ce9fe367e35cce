#include "sources/footage.h"

#include <algorithm>

#include "sources/folders.h"
#include "sources/image_file.h"

namespace moveseg {

Footage::Footage(fs::path path) : path_(std::move(path)) {
  if (!fs::is_directory(path_)) {
    length_ = Video::measure(path_);
    return;
  }
  images_ = find_images(path_);
  // Numbers without leading zeros sort by their length first.
  std::ranges::stable_sort(images_, {}, [](const fs::path& file) { return file.stem().native().size(); });
  length_.frames = std::ssize(images_);
}

ReadFrame Footage::reader() const {
  if (!fs::is_directory(path_)) {
    const auto video = std::make_shared<Video>(path_, length_.entry_points);
    return [video](int64_t index) { return video->frame(index); };
  }
  return [images = images_](int64_t index) {
    return index < std::ssize(images) ? read_image(images[index]) : cv::Mat();
  };
}

}  // namespace moveseg
