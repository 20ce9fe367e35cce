#include "labelling/job.h"

#include <spdlog/spdlog.h>

#include <sstream>

#include "io/digest.h"
#include "media/mask_file.h"
#include "sources/folders.h"
#include "sources/image_file.h"

namespace moveseg {
namespace {

// The mask before the --objects.* filters, kept so that changing them needs no new prediction.
fs::path unfiltered_file(const fs::path& out, const Item& item) {
  return item.file(out / kPredictionRecords / "unfiltered", ".png");
}

// Files left by an earlier run with more objects go, the last first, so that a kill leaves no gap.
void write_object_files(const Format& format, const Labels& labels, uint64_t made_from, OwnedFolder& folder) {
  size_t end = labels.objects.size();
  while (folder.owner(format.object_file(labels.item, end)) != Owner::kNobody) ++end;
  while (end > labels.objects.size()) folder.remove(format.object_file(labels.item, --end));
  for (size_t i = 0; i < end; ++i)
    folder.write(format.object_file(labels.item, i), format.encode_object(labels, labels.objects[i]),
                 made_from);
}

Record write_formats(const LabelJob& job, const JobImages& images, const Labels& labels, double certainty,
                     OwnedFolder& folder) {
  Record record = job.record;
  for (const auto* format : job.formats) {
    const auto made_from = format->made_from(record, labels.polygon_tolerance);
    if (format->encode_object != nullptr) write_object_files(*format, labels, made_from, folder);
    folder.write(format->file(record.item), format->encode(labels), made_from);
  }
  record.photo_key = images.photo_key;
  record.size = labels.size;
  record.certainty = certainty;
  for (const auto& object : labels.objects) record.objects.push_back(instance_of(object, record.size));
  return record;
}

Labels blank_labels(const LabelJob& job, const JobImages& images, const JobWriter& writer) {
  return {.item = job.record.item,
          .size = images.image.size(),
          .corrected = job.record.is_corrected(),
          .polygon_tolerance = writer.options.polygon_tolerance,
          .image = images.image,
          .original = images.original,
          .background = &writer.background,
          .canvas = writer.canvas};
}

}  // namespace

std::string to_line(const LabelJob& job) {
  unsigned formats = 0;
  for (const auto* format : job.formats) formats |= 1U << (format - all_formats().data());
  return fmt::format("{:d} {} {}", job.has_mask, formats, to_line(job.record));
}

LabelJob parse_job(const std::string& line) {
  LabelJob job;
  unsigned formats = 0;
  std::string record;
  std::istringstream fields(line);
  std::getline(fields >> job.has_mask >> formats >> std::ws, record);
  job.record = parse_record(record).value();
  for (const auto& format : all_formats()) {
    if ((formats & 1U) != 0) job.formats.push_back(&format);
    formats >>= 1;
  }
  return job;
}

JobImages JobReader::read(const LabelJob& job) {
  const auto& item = job.record.item;
  JobImages images{.photo_key = job.record.photo_key};
  if (item.is_frame()) {
    images.original.pixels = read_frame(item);
    if (images.original.pixels.empty()) return images;
  } else {
    const auto bytes = read_image_bytes(item.source);
    images.original = original_of(decode_image(bytes, item.source));
    images.photo_key = fingerprint(bytes);
  }
  images.image = network_image(images.original);
  if (job.record.is_corrected()) {
    images.stored_mask = read_correction(item, images.image.size());
    if (!job.record.photo_key.empty() && job.record.photo_key != images.photo_key) {
      spdlog::warn("{} has changed, and keeps its corrected mask. If it is another photo now, delete {}.",
                   item.source.string(), (out_ / item.mask_file()).string());
    }
  } else if (job.has_mask) {
    const auto unfiltered = unfiltered_file(out_, item);
    try {
      const auto mask =
          read_mask(fs::exists(unfiltered) ? unfiltered : out_ / item.mask_file(), MaskFormat::kSoft).mask;
      if (mask.size() == images.image.size()) images.stored_mask = mask;
    } catch (const UnreadableImage& error) {
      spdlog::warn("predicting {} again: {}", item.source.string(), error.what());
    }
  }
  return images;
}

cv::Mat JobReader::read_correction(const Item& item, cv::Size size) const try {
  const auto file = out_ / item.mask_file();
  auto mask = read_mask(file, MaskFormat::kLabelFolder).mask;
  if (mask.size() == size) return mask;
  throw UnreadableImage("{} is {} x {}, and its photo {} x {}. Save it at the photo's size.", file.string(),
                        mask.cols, mask.rows, size.width, size.height);
} catch (const UnreadableImage& error) {
  throw UnreadableImage("{} That mask is a person's, and is kept. Delete it to get the model's.",
                        error.what());
}

// A video that has failed is not opened again, and gives no more frames.
cv::Mat JobReader::read_frame(const Item& item) try {
  if (std::exchange(video_file_, item.source) != item.source) video_ = std::make_unique<Video>(item.source);
  return video_ ? video_->frame(item.frame) : cv::Mat();
} catch (const UnreadableImage&) {
  video_.reset();
  throw;
} catch (const std::exception&) {
  video_file_.clear();  // Memory ran short, which leaves the decoder in no known state.
  throw;
}

Record JobWriter::write(const LabelJob& job, const JobImages& images, const cv::Mat& mask,
                        double certainty) const {
  auto labels = blank_labels(job, images, *this);
  labels.mask = mask;
  if (labels.corrected) {
    labels.objects = find_objects(mask);
    return write_formats(job, images, labels, /*certainty=*/1, folder);
  }
  const auto unfiltered = unfiltered_file(options.out, labels.item);
  if (filter_objects(labels, options.objects)) {
    write_atomically(unfiltered, encode_png(mask), Survives::kProcess);
  } else if (!job.has_mask) {
    fs::remove(unfiltered);
  }
  return write_formats(job, images, labels, cv::countNonZero(mask > kForegroundAbove) > 0 ? certainty : 0,
                       folder);
}

Record JobWriter::write(const LabelJob& job, const JobImages& images, std::vector<Object> objects,
                        double certainty) const {
  auto labels = blank_labels(job, images, *this);
  filter_detected(labels, std::move(objects), options.objects);
  return write_formats(job, images, labels, certainty, folder);
}

}  // namespace moveseg
