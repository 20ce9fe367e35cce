#include "labelling/record.h"

#include <fmt/format.h>

#include <algorithm>
#include <iomanip>
#include <sstream>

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

}  // namespace

std::string Item::file_name() const {
  return is_frame() ? name + ".jpg" : (fs::path(name).parent_path() / source.filename()).string();
}

Object Instance::object(cv::Size size) const {
  cv::Mat mask = cv::Mat::zeros(size, CV_8U);
  paint_runs(decode_rle(rle), mask);
  return {.box = box, .area = area, .score = score, .pixels = mask(box), .opacity = mask(box)};
}

std::string to_line(const Record& record) {
  std::ostringstream fields;
  fields << ' ' << std::quoted(record.item.name) << ' ' << record.item.source << ' ' << record.item.frame
         << ' ' << std::quoted(record.mask_key) << ' ' << std::quoted(record.filter_key) << ' '
         << record.size.width << ' ' << record.size.height << ' ' << record.certainty;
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
      std::quoted(record.mask_key) >> std::quoted(record.filter_key) >> record.size.width >>
      record.size.height >> record.certainty;
  for (Instance one; fields >> one.box.x >> one.box.y >> one.box.width >> one.box.height >> one.area >>
                     one.score >> one.rle;) {
    record.objects.push_back(one);
  }
  return record;
}

}  // namespace moveseg
