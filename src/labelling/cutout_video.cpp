// A video of each video's cut-outs: transparent, or over the background.
#include <spdlog/spdlog.h>

#include <map>
#include <opencv2/imgproc.hpp>

#include "io/digest.h"
#include "labelling/collections.h"
#include "media/video.h"
#include "sources/image_file.h"

namespace moveseg {
namespace {

// Scales the image to fit, and pads it. A video's frames may change their size, and ours cannot.
cv::Mat letterboxed(const cv::Mat& image, cv::Size size, cv::BorderTypes border) {
  if (image.size() == size) return image;
  const double scale = std::min(1.0 * size.width / image.cols, 1.0 * size.height / image.rows);
  cv::Mat fitted;
  cv::resize(image, fitted,
             {std::max(1, cvRound(scale * image.cols)), std::max(1, cvRound(scale * image.rows))}, 0, 0,
             scale < 1 ? cv::INTER_AREA : cv::INTER_LINEAR);
  const auto rest = size - fitted.size();
  cv::copyMakeBorder(fitted, fitted, rest.height / 2, (rest.height + 1) / 2, rest.width / 2,
                     (rest.width + 1) / 2, border);
  return fitted;
}

void encode_frames(const Finished& finished, const std::vector<Item>& frames, const fs::path& file,
                   VideoFormat format) {
  const auto& source = frames.front().source;
  const auto size = finished.record(frames.front()).size;
  Video video(source);
  const auto encoder = create_video(file, source, size, format);
  for (const auto& item : frames) {
    finished.check_stop();
    const auto image = video.frame(item.frame);
    const auto mask = read_mask(finished.folder.path() / item.mask_file(), MaskFormat::kLabelFolder).mask;
    if (mask.size() != image.size())
      throw Error("the mask of frame {} has another size. Delete its masks", item.frame);
    const auto cutout = finished.background.cut_out({letterboxed(image, size, cv::BORDER_REPLICATE)},
                                                    letterboxed(mask, size, cv::BORDER_CONSTANT));
    encoder->add(cutout.pixels, video.seconds());
  }
  encoder->finish();
}

void write_videos(Finished& finished, const fs::path& folder, VideoFormat format, const char* extension) {
  std::map<std::string, std::vector<Item>> videos;
  for (const auto& item : finished.items()) {
    if (item.is_frame()) videos[item.source_name()].push_back(item);
  }
  if (videos.empty()) spdlog::warn("there is no video among the inputs. For photos, --write cutouts.");
  for (const auto& [video, frames] : videos) {
    const auto name = Item{video}.file(folder, extension);
    uint64_t made_from = 0;
    for (const auto& item : frames) made_from = hash64(to_line(finished.record(item)), made_from);
    if (!finished.folder.is_due(name, made_from)) continue;
    const auto file = finished.folder.path() / name;
    spdlog::info("writing {}", file.string());
    AtomicFile fresh(file, Survives::kProcess);
    try {
      encode_frames(finished, frames, fresh.partial(), format);
      finished.folder.commit(name, fresh, made_from);
    } catch (const Stopped&) {
      throw;
    } catch (const std::exception& cause) {
      finished.fail(
          fmt::format("cannot write {}: {}. The other labels are kept.", file.string(), message_of(cause)));
    }
  }
}

}  // namespace

void write_cutout_videos(Finished& finished, const fs::path& folder) {
  finished.background.empty() ? write_videos(finished, folder, VideoFormat::kProRes, ".mov")
                              : write_videos(finished, folder, VideoFormat::kMp4, ".mp4");
}

void write_web_videos(Finished& finished, const fs::path& folder) {
  write_videos(finished, folder, VideoFormat::kWebm, ".webm");
}

}  // namespace moveseg
