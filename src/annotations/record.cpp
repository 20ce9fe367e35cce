#include "annotations/record.h"

#include <fmt/format.h>

#include <algorithm>
#include <iomanip>
#include <numeric>
#include <sstream>
#include <utility>

#include "io/digest.h"
#include "postprocess/rle.h"

namespace moveseg {
namespace {

constexpr size_t kChecksumDigits = 16;

// A file name may hold a newline but never a NUL, so a record's line stores newlines as NULs.
std::string replaced(std::string text, char from, char to) {
  std::ranges::replace(text, from, to);
  return text;
}

std::string fitting(const std::string& name, size_t room) {
  if (name.size() <= room) return name;
  size_t end = 200;
  while (end > 0 && (name[end] & 0xC0) == 0x80) --end;  // Not within a UTF-8 character.
  return replaced(name.substr(0, end), '/', '_') + "~" + fingerprint(name);
}

}  // namespace

fs::path Item::file(const fs::path& folder, std::string_view suffix) const {
  constexpr size_t kLongestPart = 255;
  constexpr size_t kLongestName = 3000;  // Leaves a quarter of a path's length for the folder.
  const fs::path whole = fitting(name, kLongestName);
  auto path = folder;
  for (const auto& part : whole.parent_path()) path /= fitting(part, kLongestPart);
  return path / fitting(whole.filename(), kLongestPart - suffix.size()).append(suffix);
}

std::string Item::file_name() const {
  return is_frame() ? name + ".jpg" : (fs::path(name).parent_path() / source.filename()).string();
}

Instance instance_of(const Object& object, cv::Size image) {
  return {object.box, object.area, object.score,
          encode_rle(run_lengths(object.pixels, object.box.tl(), image))};
}

std::vector<Object> objects_of(const std::vector<Instance>& instances, cv::Size image) {
  std::vector<Object> objects;
  for (const auto& [box, area, score, rle] : instances) {
    cv::Mat pixels = cv::Mat::zeros(box.size(), CV_8U);
    paint_runs(decode_rle(rle), image.height, box.tl(), pixels);
    objects.push_back({.box = box, .area = area, .score = score, .pixels = pixels, .opacity = pixels});
  }
  return objects;
}

bool add_up_to(const std::vector<Instance>& instances, const cv::Mat& mask) {
  const auto fits = [&](const Instance& one) {
    const auto runs = decode_rle(one.rle);
    return std::cmp_equal(std::reduce(runs.begin(), runs.end()), mask.total()) &&
           bounding_box(runs, mask.rows) == one.box;
  };
  return std::ranges::all_of(instances, fits) &&
         cv::norm(paint_objects(objects_of(instances, mask.size()), mask.size()), mask > kForegroundAbove) ==
             0;
}

bool are_components_of(const std::vector<Instance>& instances, const cv::Mat& mask) {
  return std::ranges::equal(instances, find_objects(mask), [](const Instance& stored, const Object& found) {
    return stored.area == found.area && std::abs(stored.score - found.score) < 1e-5;
  });
}

std::string to_line(const Record& record) {
  std::ostringstream fields;
  fields << ' ' << std::quoted(record.item.name) << ' ' << record.item.source << ' ' << record.item.frame
         << ' ' << std::quoted(record.mask_key) << ' ' << std::quoted(record.filter_key) << ' '
         << std::quoted(record.photo_key) << ' ' << record.size.width << ' ' << record.size.height << ' '
         << record.certainty;
  for (const auto& [box, area, score, rle] : record.objects) {
    fields << fmt::format(" {} {} {} {} {} {:.6f} {}", box.x, box.y, box.width, box.height, area, score, rle);
  }
  const auto line = replaced(fields.str(), '\n', '\0');
  return fingerprint(line) + line;
}

std::optional<Record> parse_record(std::string_view line) {
  if (line.size() < kChecksumDigits || !line.starts_with(fingerprint(line.substr(kChecksumDigits))))
    return {};
  std::istringstream fields(replaced(std::string(line.substr(kChecksumDigits)), '\0', '\n'));
  Record record;
  fields >> std::quoted(record.item.name) >> record.item.source >> record.item.frame >>
      std::quoted(record.mask_key) >> std::quoted(record.filter_key) >> std::ws;
  if (fields.peek() == '"') fields >> std::quoted(record.photo_key);  // From version 2 on.
  fields >> record.size.width >> record.size.height >> record.certainty;
  for (Instance one; fields >> one.box.x >> one.box.y >> one.box.width >> one.box.height >> one.area >>
                     one.score >> one.rle;) {
    record.objects.push_back(one);
  }
  return record;
}

}  // namespace moveseg
