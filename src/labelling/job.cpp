#include "labelling/job.h"

#include <spdlog/spdlog.h>

#include <sstream>

#include "data/image_file.h"
#include "data/image_search.h"
#include "postprocess/rle.h"

namespace moveseg {
namespace {

// The mask before the --objects.* filters, kept so that changing them needs no new prediction.
fs::path unfiltered_file(const fs::path& out, const Item& item) {
  return out / kPredictionRecords / "unfiltered" / (item.name + ".png");
}

// The IoU of the soft mask with its own foreground: 1 if it is all black and white, 0 if it has no object.
double certainty_of(const cv::Mat& mask) {
  const cv::Mat foreground = mask > kForegroundAbove;
  return cv::sum(cv::min(mask, foreground))[0] / std::max(1.0, cv::sum(cv::max(mask, foreground))[0]);
}

// Files left by an earlier run with more objects go, the last first, so that a kill leaves no gap.
void write_object_files(const Output& output, const Labels& labels, const fs::path& out) {
  const auto stem = out / output.folder / labels.item.name;
  size_t end = labels.objects.size();
  while (fs::exists(object_file(stem, end))) ++end;
  while (end > labels.objects.size()) fs::remove(object_file(stem, --end));
  for (size_t i = 0; i < end; ++i)
    write_atomically(object_file(stem, i), output.encode_object(labels, labels.objects[i]),
                     Survives::kProcess);
}

Record write_outputs(const LabelJob& job, const Labels& labels, double certainty, const fs::path& out) {
  Record record = job.record;
  for (const auto* output : job.outputs) {
    if (output->encode_object != nullptr) write_object_files(*output, labels, out);
    write_atomically(output->file(out, record.item), output->encode(labels), Survives::kProcess);
  }
  record.size = labels.mask.size();
  record.certainty = certainty;
  for (const auto& object : labels.objects) {
    const auto runs = run_lengths(object.pixels, object.box.tl(), record.size);
    record.objects.push_back({object.box, object.area, object.score, encode_rle(runs)});
  }
  return record;
}

}  // namespace

std::string to_line(const LabelJob& job) {
  unsigned outputs = 0;
  for (const auto* output : job.outputs) outputs |= 1U << (output - all_outputs().data());
  return fmt::format("{:d} {} {}", job.has_mask, outputs, to_line(job.record));
}

LabelJob parse_job(const std::string& line) {
  LabelJob job;
  unsigned outputs = 0;
  std::string record;
  std::istringstream fields(line);
  std::getline(fields >> job.has_mask >> outputs >> std::ws, record);
  job.record = parse_record(record).value();
  for (const auto& output : all_outputs()) {
    if ((outputs & 1U) != 0) job.outputs.push_back(&output);
    outputs >>= 1;
  }
  return job;
}

JobImages JobReader::read(const LabelJob& job) {
  const auto& item = job.record.item;
  JobImages images{.original =
                       item.is_frame() ? Original{read_frame(item)} : original_of(read_stored(item.source))};
  if (images.original.pixels.empty()) return images;
  images.image = network_image(images.original);
  if (job.has_mask) {
    const auto unfiltered = unfiltered_file(out_, item);
    try {
      const auto mask = read_mask(fs::exists(unfiltered) ? unfiltered : mask_output().file(out_, item));
      if (mask.size() == images.image.size()) images.stored_mask = mask;
    } catch (const UnreadableImage& error) {
      spdlog::warn("predicting {} again: {}", item.source.string(), error.what());
    }
  }
  return images;
}

// A video that has failed is not opened again, and gives no more frames.
cv::Mat JobReader::read_frame(const Item& item) try {
  if (std::exchange(video_file_, item.source) != item.source) video_ = std::make_unique<Video>(item.source);
  return video_ ? video_->frame(item.frame) : cv::Mat();
} catch (const UnreadableImage&) {
  video_.reset();
  throw;
}

Record JobWriter::write(const LabelJob& job, const JobImages& images, const cv::Mat& mask) const {
  Labels labels{job.record.item, images.image, mask, {}, images.original, &background};
  const auto unfiltered = unfiltered_file(options.out, labels.item);
  if (filter_objects(labels, options.objects)) {
    write_atomically(unfiltered, encode_png(mask), Survives::kProcess);
  } else if (!job.has_mask) {
    fs::remove(unfiltered);
  }
  return write_outputs(job, labels, certainty_of(mask), options.out);
}

Record JobWriter::write(const LabelJob& job, const JobImages& images, std::vector<Object> objects,
                        double certainty) const {
  Labels labels{job.record.item, images.image, {}, {}, images.original, &background};
  filter_detected(labels, std::move(objects), options.objects);
  return write_outputs(job, labels, certainty, options.out);
}

}  // namespace moveseg
