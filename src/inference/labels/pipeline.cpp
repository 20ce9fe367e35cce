#include "inference/labels/pipeline.h"

#include <spdlog/spdlog.h>

#include "data/photo.h"
#include "inference/labels/journal.h"
#include "inference/refine.h"

namespace moveseg {

Pipeline::Pipeline(const Predictor& predictor, const LabelOptions& options, int rank)
    : predictor_(predictor), options_(options), rank_(rank), reader_(options.out) {}

void Pipeline::add(Task task) {
  if (task.record.item.is_frame()) {
    for (const auto& [earlier, pictures] : reading_) pictures.wait();
  }
  auto pictures = std::async(std::launch::async, &TaskReader::read, &reader_, task);
  reading_.emplace_back(std::move(task), std::move(pictures));
  if (std::ssize(reading_) > options_.workers) segment_next();
}

void Pipeline::finish() {
  while (!reading_.empty()) segment_next();
  while (!writing_.empty()) await_writer();
}

void Pipeline::segment_next() {
  auto task = std::move(reading_.front().first);
  auto reading = std::move(reading_.front().second);
  reading_.pop_front();
  TaskPictures pictures;
  try {
    pictures = reading.get();
  } catch (const UnreadablePhoto& error) {
    spdlog::warn("{}", failures_.emplace_back(error.what()));
  }
  if (pictures.photo.empty()) return;
  const bool is_stored =
      !pictures.stored_mask.empty() && !predictor_.detect;  // A mask does not give boxes back.
  if (task.has_mask && !is_stored) task.outputs.push_back(&mask_output());
  task.has_mask = is_stored;
  const auto photo = pictures.photo;
  if (predictor_.detect) {
    write_behind([this, task, photo, boxes = predictor_.detect(photo)] {
      return write_task(task, photo, boxes, options_);
    });
    return;
  }
  write_behind([this, task, photo, mask = is_stored ? pictures.stored_mask : predictor_.segment(photo)] {
    const auto refinement = task.has_mask ? "none" : chosen_refinement(predictor_, options_.refine);
    return write_task(task, photo, refine(mask, photo, refinement, photo.size()), options_);
  });
}

void Pipeline::write_behind(std::function<Record()> write) {
  if (std::ssize(writing_) >= options_.workers) await_writer();
  writing_.push_back(std::async(std::launch::async, [this, work = std::move(write)] {
    const auto record = work();
    const std::scoped_lock lock(journal_mutex_);
    append_record(options_.out, rank_, record);
  }));
}

void Pipeline::await_writer() {
  writing_.front().get();
  writing_.pop_front();
  ++written_;
}

}  // namespace moveseg
