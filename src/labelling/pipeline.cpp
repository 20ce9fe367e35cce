#include "labelling/pipeline.h"

#include <spdlog/spdlog.h>

#include "data/image_file.h"
#include "labelling/record_log.h"
#include "postprocess/instance_masks.h"

namespace moveseg {
namespace {

constexpr size_t kMostBatchPixels = 100'000'000;  // Bounds the memory of the decoded images that wait.

}  // namespace

Pipeline::Pipeline(const Predictor& predictor, const JobWriter& writer, int rank)
    : predictor_(predictor), writer_(writer), options_(writer.options), rank_(rank), reader_(options_.out) {}

void Pipeline::add(LabelJob job) {
  if (job.record.item.is_frame()) {
    for (const auto& [earlier, images] : reading_) images.wait();
  }
  auto images = std::async(std::launch::async, &JobReader::read, &reader_, job);
  reading_.emplace_back(std::move(job), std::move(images));
  if (std::ssize(reading_) > options_.workers) take_next();
}

void Pipeline::finish() {
  while (!reading_.empty()) take_next();
  predict_batch();
  while (!writing_.empty()) await_writer();
}

void Pipeline::take_next() {
  auto job = std::move(reading_.front().first);
  auto reading = std::move(reading_.front().second);
  reading_.pop_front();
  JobImages images;
  try {
    images = reading.get();
  } catch (const UnreadableImage& error) {
    spdlog::warn("{}", failures_.emplace_back(error.what()));
  }
  if (images.image.empty()) return;
  const bool is_stored =
      !images.stored_mask.empty() && !predictor_.detect;  // Detections cannot be recovered from a mask.
  if (job.has_mask && !is_stored) job.outputs.push_back(&mask_output());
  job.has_mask = is_stored;
  if (is_stored) {
    write_behind([this, job, images] { return writer_.write(job, images, images.stored_mask); });
    return;
  }
  batch_.emplace_back(std::move(job), images);
  size_t pixels = 0;
  for (const auto& [waiting, read] : batch_) pixels += read.image.total();
  if (batch_.size() >= predictor_.batch || pixels > kMostBatchPixels) predict_batch();
}

void Pipeline::predict_batch() {
  const auto batch = std::exchange(batch_, {});
  if (batch.empty()) return;
  Images images;
  for (const auto& [job, read] : batch) images.push_back(read.image);
  const auto refinement = predictor_.resolve(options_.refine);
  if (predictor_.detect) {
    for (size_t i = 0; const auto& detections : predictor_.detect(images)) {
      write_behind([=, this, job = batch[i].first, read = batch[i].second] {
        auto objects = confident_objects(detections, read.image, refinement, options_.objects.min_score);
        return writer_.write(job, read, std::move(objects),
                             detections.empty() ? 0 : detections.front().score);
      });
      ++i;
    }
    return;
  }
  for (size_t i = 0; const auto& mask : predictor_.segment(images)) {
    write_behind([=, this, job = batch[i].first, read = batch[i].second] {
      return writer_.write(job, read, refine(mask, read.image, refinement, read.image.size()));
    });
    ++i;
  }
}

void Pipeline::write_behind(std::function<Record()> write) {
  if (std::ssize(writing_) >= options_.workers) await_writer();
  writing_.push_back(std::async(std::launch::async, [this, work = std::move(write)] {
    const auto record = work();
    const std::scoped_lock lock(log_mutex_);
    append_record(options_.out, rank_, record);
  }));
}

void Pipeline::await_writer() {
  writing_.front().get();
  writing_.pop_front();
  ++written_;
}

}  // namespace moveseg
