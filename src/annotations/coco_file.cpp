#include "annotations/coco_file.h"

#include <nlohmann/json.hpp>

#include <cmath>
#include <utility>

#include "annotations/json_names.h"
#include "io/error.h"
#include "io/text.h"

namespace moveseg {
namespace {

using Json = nlohmann::json;

// Null unless the outline is a sound RLE.
Json bbox_of_rle(const CocoOutline& outline) {
  if (outline.size.size() != 2) return {};
  const cv::Size size(cv::saturate_cast<int>(outline.size[1]), cv::saturate_cast<int>(outline.size[0]));
  const auto runs = runs_of(outline, size);
  if (runs.empty()) return {};
  const auto box = bounding_box(runs, size.height);
  return {box.x, box.y, box.width, box.height};
}

// One image, annotation or result, with the plain values of its keys.
class CocoEntry {
 public:
  CocoEntry(const Json& values, const fs::path& file, std::string_view kind, size_t index)
      : values_(values), file_(file), kind_(kind), index_(index) {}

  CocoImage image() const {
    return {.id = text("id"),
            .file_name = values_.contains("file_name") ? text("file_name") : text("id"),
            .size = {static_cast<int>(whole("width")), static_cast<int>(whole("height"))},
            .mask = values_.value("mask", Json()).is_string() ? text("mask") : ""};
  }

  CocoBox box(const CocoOutline& outline) const {
    const auto bbox = values_.contains("bbox") ? values_["bbox"] : bbox_of_rle(outline);
    if (!bbox.is_array() || bbox.size() != 4 ||
        !std::all_of(bbox.begin(), bbox.end(), std::mem_fn(&Json::is_number))) {
      fail("bbox", "[x, y, width, height]");
    }
    const cv::Rect2d box(bbox[0], bbox[1], bbox[2], bbox[3]);
    if (box.width < 0 || box.height < 0) fail("bbox", "[x, y, width, height], with no negative side");
    return {.image_id = text("image_id"),
            .box = box,
            .category = whole("category_id"),
            .crowd = whole("iscrowd") != 0,
            .score = number("score")};
  }

 private:
  std::optional<double> number(const char* key) const {
    const auto value = values_.value(key, Json());
    if (value.is_null()) return std::nullopt;
    if (value.is_boolean()) return value.get<bool>() ? 1 : 0;
    if (!value.is_number()) fail(key, "a number");
    return value.get<double>();
  }

  int64_t whole(const char* key) const { return std::llround(number(key).value_or(0)); }

  std::string text(const char* key) const {
    const auto value = values_.value(key, Json());
    if (value.is_string()) return restore_stray_bytes(value.get<std::string>());
    if (!value.is_number()) fail(key, "a number or a string");
    return value.is_number_float() ? fmt::format("{:.17g}", value.get<double>()) : value.dump();
  }

  [[noreturn]] void fail(const char* key, std::string_view expected) const {
    throw Error("{}: in {} {}, \"{}\" is {}, but must be {}.", file_.string(), kind_, index_ + 1, key,
                values_.contains(key) ? values_[key].dump().substr(0, 80) : "missing", expected);
  }

  const Json& values_;
  const fs::path& file_;
  std::string_view kind_;
  size_t index_;
};

// A SAX handler, which builds one record at a time. Records lie in the top array, or in the top
// object's arrays "images" and "annotations".
class CocoParser final : public Json::json_sax_t {
 public:
  CocoParser(const fs::path& file, bool with_outlines) : file_(file), with_outlines_(with_outlines) {}

  CocoFile take() {
    if (!has_boxes_) {
      throw Error("{} is neither a list of COCO results nor an object with \"annotations\".", file_.string());
    }
    return std::move(coco_);
  }

  bool null() override { return value(nullptr); }
  bool boolean(bool flag) override { return value(flag); }
  bool number_integer(number_integer_t number) override { return value(number); }
  bool number_unsigned(number_unsigned_t number) override { return value(number); }
  bool number_float(number_float_t number, const string_t& /*text*/) override { return value(number); }
  bool string(string_t& text) override { return value(std::move(text)); }
  bool binary(binary_t& /*bytes*/) override { return true; }

  bool key(string_t& name) override {
    if (depth_ == 1) section_ = name;
    if (depth_ <= record_depth_) key_ = name;
    inner_key_ = depth_ > record_depth_ ? name : "";
    return true;
  }

  bool start_array(size_t /*size*/) override {
    if (depth_ == 0) {
      record_depth_ = 2;
      section_ = "annotations";
    }
    require_no_stray_value();
    if (depth_ == record_depth_) record_[key_] = Json::array();
    if (in_outline() && depth_ == record_depth_ + 1 && inner_key_.empty()) outline_.polygons.emplace_back();
    ++depth_;
    has_boxes_ = has_boxes_ || (depth_ == record_depth_ - 1 && section_ == "annotations");
    return true;
  }

  bool end_array() override {
    --depth_;
    return true;
  }

  bool start_object(size_t /*size*/) override {
    if (++depth_ == record_depth_) record_ = Json::object();
    return true;
  }

  bool end_object() override {
    if (depth_-- != record_depth_) return true;
    auto& [images, boxes, outlines, root] = coco_;
    if (section_ == "images") images.push_back(CocoEntry(record_, file_, "image", images.size()).image());
    if (section_ == "annotations")
      boxes.push_back(CocoEntry(record_, file_, "box", boxes.size()).box(outline_));
    if (section_ == "annotations" && with_outlines_) outlines.push_back(std::exchange(outline_, {}));
    return true;
  }

  bool parse_error(size_t /*position*/, const std::string& /*token*/, const Json::exception& error) override {
    const std::string_view cause = error.what();
    throw Error("{} is not valid UTF-8 JSON: {}", file_.string(), cause.substr(cause.find(' ') + 1, 300));
  }

 private:
  bool value(Json plain) {
    require_no_stray_value();
    if (depth_ == record_depth_) {
      record_[key_] = std::move(plain);
    } else if (depth_ == record_depth_ + 1 && key_ == "bbox" && record_[key_].is_array()) {
      record_[key_].push_back(std::move(plain));
    } else if (in_outline()) {
      add_to_outline(plain);
    } else if (depth_ == 2 && section_ == "info" && key_ == "root" && plain.is_string()) {
      coco_.root = restore_stray_bytes(plain.get<std::string>());
    }
    return true;
  }

  bool in_outline() const {
    return with_outlines_ && depth_ > record_depth_ && section_ == "annotations" && key_ == "segmentation";
  }

  void add_to_outline(const Json& plain) {
    const double number = plain.is_number() ? plain.get<double>() : std::nan("");
    if (inner_key_.empty()) {
      if (outline_.polygons.empty()) outline_.polygons.emplace_back();  // Some tools write one, unnested.
      outline_.polygons.back().push_back(number);
    } else if (inner_key_ == "counts" && plain.is_string()) {
      outline_.packed_runs = plain.get<std::string>();
    } else if (inner_key_ == "counts") {
      outline_.runs.push_back(number);
    } else if (inner_key_ == "size") {
      outline_.size.push_back(number);
    }
  }

  void require_no_stray_value() const {
    if (depth_ == record_depth_ - 1 && section_ == "annotations") {
      throw Error("{}: box {} is not an object with \"image_id\" and \"bbox\".", file_.string(),
                  coco_.boxes.size() + 1);
    }
  }

  const fs::path& file_;
  bool with_outlines_;
  CocoFile coco_;
  CocoOutline outline_;
  bool has_boxes_ = false;
  int depth_ = 0;
  int record_depth_ = 3;
  std::string section_;
  std::string key_;
  std::string inner_key_;  // Of an object within the record.
  Json record_ = Json::object();
};

}  // namespace

CocoFile read_coco_file(const fs::path& file, bool with_outlines) {
  CocoParser records(file, with_outlines);
  Json::sax_parse(hide_stray_bytes(read_text(file)), &records);
  return records.take();
}

}  // namespace moveseg
