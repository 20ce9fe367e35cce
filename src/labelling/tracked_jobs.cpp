#include "labelling/tracked_jobs.h"

#include <spdlog/spdlog.h>

#include "io/progress.h"
#include "tracking/tracking.h"

namespace moveseg {

std::vector<std::string> run_tracked_jobs(const std::string& jobs, const LabelOptions& options,
                                          const Predictor& predictor, Pipeline& pipeline,
                                          const std::function<bool()>& must_stop, World& world) {
  std::map<fs::path, TrackingJob> videos;
  std::map<fs::path, std::map<int64_t, std::string_view>> frames;  // Unparsed, as they take less memory.
  int64_t total = 0;
  for (std::string_view rest = jobs; !rest.empty();) {
    const auto line = rest.substr(0, rest.find('\n'));
    rest.remove_prefix(line.size() + 1);
    const auto job = parse_job(std::string(line));
    const auto& item = job.record.item;
    auto& video =
        videos.try_emplace(item.source, TrackingJob{item.source, options.video_every}).first->second;
    if (job.record.is_corrected()) {
      video.corrections[item.frame] = options.out / item.mask_file();
    } else {
      video.frames.insert(item.frame);
      frames[item.source][item.frame] = line;
      ++total;
    }
  }
  if (total == 0) return {};

  std::vector<std::string> failures;
  Progress progress("tracking", total);
  int64_t done = 0;
  for (const auto& [source, by_frame] : frames) {
    if (world.any(must_stop())) return failures;
    const auto take = [&, &own = by_frame](int64_t frame, const cv::Mat& pixels, const cv::Mat& mask) {
      pipeline.add(parse_job(std::string(own.at(frame))), pixels, mask);
      progress.update(std::min(done += world.size(), total - 1));
    };
    const auto failure = track(videos.at(source), predictor, take, must_stop, world);
    if (!failure.empty() && world.is_root()) spdlog::warn("{}", failures.emplace_back(failure));
  }
  if (!must_stop()) progress.update(total);
  return failures;
}

}  // namespace moveseg
