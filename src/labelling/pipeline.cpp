#include "labelling/pipeline.h"

#include <spdlog/spdlog.h>

#include <utility>

#include "annotations/record_log.h"
#include "postprocess/certainty.h"
#include "postprocess/instance_masks.h"
#include "sources/image_file.h"
#include "tracking/tracking.h"

namespace moveseg {
namespace {

constexpr size_t kMostBatchPixels = 100'000'000;  // Bounds the memory of the decoded images that wait.

// On a thread of its own, if there is memory for one.
constexpr auto kLaunch = std::launch::async | std::launch::deferred;

}  // namespace

Pipeline::Pipeline(const Predictor& predictor, const JobWriter& writer, int rank)
    : predictor_(predictor), writer_(writer), rank_(rank), reader_(writer.options.out) {}

void Pipeline::add(LabelJob job) {
  if (job.record.item.is_frame()) {
    for (const auto& [earlier, images] : reading_) images.wait();
  }
  auto images = std::async(kLaunch, &JobReader::read, &reader_, job);
  reading_.emplace_back(std::move(job), std::move(images));
  if (std::ssize(reading_) > writer_.options.workers) take_next();
}

void Pipeline::add(const LabelJob& job, const cv::Mat& pixels, const cv::Mat& mask) {
  refine_and_write(
      job, {.image = network_image({pixels}), .original = {pixels}, .photo_key = job.record.photo_key}, mask);
}

void Pipeline::finish() {
  drain();
  for (const auto& job : std::exchange(short_of_memory_, {})) {
    job.is_tracked(writer_.options) ? short_of_memory_.push_back(job) : add(job);
    drain();
  }
  for (const auto& job : std::exchange(short_of_memory_, {})) {
    spdlog::warn("{}",
                 failures_.emplace_back(fmt::format(
                     "cannot label {}: it does not fit in memory. Shrink it, or give the job more memory.",
                     job.record.item.source.string())));
  }
}

void Pipeline::drain() {
  while (!reading_.empty()) take_next();
  predict_batch();
  while (!writing_.empty()) await_writer();
}

void Pipeline::fail(const LabelJob& job) try { throw; } catch (const UnreadableImage& error) {
  spdlog::warn("{}", failures_.emplace_back(error.what()));
} catch (const std::exception& error) {
  if (!is_out_of_memory(error)) throw;
  short_of_memory_.push_back(job);
}

void Pipeline::take_next() {
  auto job = std::move(reading_.front().first);
  auto reading = std::move(reading_.front().second);
  reading_.pop_front();
  JobImages images;
  try {
    images = reading.get();
  } catch (const std::exception&) {
    fail(job);
  }
  if (images.image.empty()) return;
  if (!images.stored_mask.empty()) {
    write_behind(job, [this, job, images] {
      return writer_.write(job, images, images.stored_mask, job.record.certainty);
    });
    return;
  }
  if (std::exchange(job.has_mask, false)) job.formats.push_back(&format_named("masks"));
  if (job.is_tracked(writer_.options)) {
    jobs_to_track_ += to_line(job) + "\n";
    return;
  }
  batch_.emplace_back(std::move(job), images);
  size_t pixels = 0;
  for (const auto& [waiting, read] : batch_) pixels += read.image.total();
  if (batch_.size() >= predictor_.batch || pixels > kMostBatchPixels) predict_batch();
}

void Pipeline::predict_batch() {
  const auto batch = std::exchange(batch_, {});
  try {
    if (!batch.empty()) predict(batch);
  } catch (const std::exception&) {
    for (const auto& [job, read] : batch) fail(job);
  }
}

void Pipeline::predict(const std::vector<std::pair<LabelJob, JobImages>>& batch) {
  Images images;
  for (const auto& [job, read] : batch) images.push_back(read.image);
  const auto refinement = predictor_.resolve(writer_.options.refine);
  if (predictor_.detect) {
    for (size_t i = 0; const auto& detections : predictor_.detect(images)) {
      write_behind(batch[i].first, [=, this, job = batch[i].first, read = batch[i].second] {
        auto objects = confident_objects(detections, read.image, refinement, predictor_.rules,
                                         writer_.options.objects.min_score);
        return writer_.write(job, read, std::move(objects),
                             detections.empty() ? 0 : detections.front().score);
      });
      ++i;
    }
    return;
  }
  for (size_t i = 0; const auto& mask : predictor_.segment(images)) {
    refine_and_write(batch[i].first, batch[i].second, mask);
    ++i;
  }
}

void Pipeline::refine_and_write(const LabelJob& job, const JobImages& images, const cv::Mat& mask) {
  write_behind(job, [=, this, refinement = predictor_.resolve(writer_.options.refine)] {
    const auto refined = job.is_tracked(writer_.options)
                             ? refine_subject(mask, images.image, refinement, predictor_.rules)
                             : refine(mask, images.image, refinement, predictor_.rules, images.image.size());
    return writer_.write(job, images, refined, certainty_of(mask));
  });
}

void Pipeline::write_behind(const LabelJob& job, std::function<Record()> write) {
  if (std::ssize(writing_) >= writer_.options.workers) await_writer();
  writing_.emplace_back(job, std::async(kLaunch, [this, work = std::move(write)] {
                          const auto record = work();
                          const std::scoped_lock lock(log_mutex_);
                          append_record(writer_.options.out, rank_, record);
                        }));
}

void Pipeline::await_writer() {
  auto [job, written] = std::move(writing_.front());
  writing_.pop_front();
  try {
    written.get();
  } catch (const std::exception&) {
    fail(job);
  }
}

}  // namespace moveseg
