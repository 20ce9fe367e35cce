// A video of each video's cut-outs: transparent, or over the background.

#include <spdlog/spdlog.h>

#include <algorithm>
#include <map>

#include "data/image_file.h"
#include "data/image_search.h"
#include "data/video.h"
#include "io/digest.h"
#include "labelling/collections.h"
#include "labelling/outputs.h"

namespace moveseg {
namespace {

void encode_frames(const Finished& finished, const std::vector<Item>& frames, const fs::path& file) {
  const auto& source = frames.front().source;
  Video video(source);
  const auto encoder = create_video(file, source, finished.record(frames.front()).size);
  for (const auto& item : frames) {
    const auto image = video.frame(item.frame);
    const auto mask = read_grey(mask_output().file(finished.out, item));
    if (mask.size() != image.size())
      throw Error("the mask of frame {} has another size. Delete its masks", item.frame);
    encoder->add(finished.background.behind({image}, mask).pixels, video.seconds());
  }
  encoder->finish();
}

}  // namespace

void write_cutout_videos(const Finished& finished, const fs::path& folder) {
  std::map<fs::path, std::vector<Item>> videos;
  for (const auto& item : finished.items) {
    if (item.is_frame()) videos[fs::path(item.name).parent_path()].push_back(item);
  }
  if (videos.empty()) spdlog::warn("there is no video among the inputs. For photos, --write cutouts.");
  const auto records = finished.out / kPredictionRecords;
  const std::string extension = finished.background.empty() ? ".mov" : ".mp4";
  for (const auto& [name, frames] : videos) {
    const auto file = folder / (name.string() + extension);
    std::string made_from;
    for (const auto& item : frames) made_from = fingerprint(made_from + to_line(finished.record(item)));
    const auto stamp = records / "videos" / fingerprint(name.string() + extension);
    if (fs::exists(file) && fs::exists(stamp) && read_bytes(stamp) == made_from) continue;
    spdlog::info("writing {}", file.string());
    const auto partial = records / ("partial" + extension);
    try {
      encode_frames(finished, frames, partial);
    } catch (const Error& cause) {
      throw Error("cannot write {}: {}. The other labels are kept.", file.string(), cause.what());
    }
    make_folder(file.parent_path());
    fs::rename(partial, file);
    write_atomically(stamp, made_from);
  }
}

}  // namespace moveseg
