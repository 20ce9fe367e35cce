#include "inference/labels/task.h"

#include <spdlog/spdlog.h>

#include <sstream>

#include "data/photo.h"
#include "data/photo_search.h"
#include "inference/rle.h"

namespace moveseg {
namespace {

// Where a filter has changed a mask, the whole one is kept, so that other filters need no network.
fs::path unfiltered_file(const fs::path& out, const Item& item) {
  return out / kPredictionRecords / "unfiltered" / (item.name + ".png");
}

// The IoU of the soft mask with its own foreground: 1 if it is all black and white, 0 if it has no object.
double certainty_of(const cv::Mat& mask) {
  const cv::Mat foreground = mask > kForegroundAbove;
  return cv::sum(cv::min(mask, foreground))[0] / std::max(1.0, cv::sum(cv::max(mask, foreground))[0]);
}

Record write_outputs(const Task& task, const Labels& labels, double certainty, const fs::path& out) {
  Record record = task.record;
  for (const auto* output : task.outputs)
    write_atomically(output->file(out, record.item), output->encode(labels), Survives::kProcess);
  record.size = labels.mask.size();
  record.certainty = certainty;
  for (const auto& object : labels.objects) {
    record.objects.push_back(
        {object.box, object.area, object.score, encode_rle(object.pixels, object.box.tl(), record.size)});
  }
  return record;
}

}  // namespace

std::string to_line(const Task& task) {
  unsigned outputs = 0;
  for (const auto* output : task.outputs) outputs |= 1U << (output - all_outputs().data());
  return fmt::format("{:d} {} {}", task.has_mask, outputs, to_line(task.record));
}

Task parse_task(const std::string& line) {
  Task task;
  unsigned outputs = 0;
  std::string record;
  std::istringstream fields(line);
  std::getline(fields >> task.has_mask >> outputs >> std::ws, record);
  task.record = parse_record(record).value();
  for (const auto& output : all_outputs()) {
    if ((outputs & 1U) != 0) task.outputs.push_back(&output);
    outputs >>= 1;
  }
  return task;
}

TaskPictures TaskReader::read(const Task& task) {
  const auto& item = task.record.item;
  TaskPictures pictures{item.is_frame() ? read_frame(item) : read_photo(item.source)};
  if (task.has_mask) {
    const auto unfiltered = unfiltered_file(out_, item);
    try {
      const auto mask = read_mask(fs::exists(unfiltered) ? unfiltered : mask_output().file(out_, item));
      if (mask.size() == pictures.photo.size()) pictures.stored_mask = mask;
    } catch (const UnreadablePhoto& error) {
      spdlog::warn("predicting {} again: {}", item.source.string(), error.what());
    }
  }
  return pictures;
}

// A video that has failed is not opened again, and gives no more frames.
cv::Mat TaskReader::read_frame(const Item& item) try {
  if (std::exchange(video_file_, item.source) != item.source) video_ = std::make_unique<Video>(item.source);
  return video_ ? video_->frame(item.frame) : cv::Mat();
} catch (const UnreadablePhoto&) {
  video_.reset();
  throw;
}

Record write_task(const Task& task, const cv::Mat& photo, const cv::Mat& mask, const LabelOptions& options) {
  Labels labels{task.record.item, photo, mask};
  const auto unfiltered = unfiltered_file(options.out, labels.item);
  if (choose_objects(labels, options.objects)) {
    write_atomically(unfiltered, encode_png(mask), Survives::kProcess);
  } else if (!task.has_mask) {
    fs::remove(unfiltered);
  }
  return write_outputs(task, labels, certainty_of(mask), options.out);
}

Record write_task(const Task& task, const cv::Mat& photo, const std::vector<Detection>& detections,
                  const LabelOptions& options) {
  Labels labels{task.record.item, photo};
  choose_boxes(labels, detections, options.objects);
  return write_outputs(task, labels, detections.empty() ? 0 : detections.front().score, options.out);
}

}  // namespace moveseg
