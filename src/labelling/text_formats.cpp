#include "labelling/text_formats.h"

#include <fmt/format.h>
#include <nlohmann/json.hpp>
#include <pugixml.hpp>

#include <algorithm>
#include <sstream>

#include "annotations/json_names.h"
#include "labelling/formats.h"
#include "postprocess/polygon.h"

namespace moveseg {
namespace {

// XML can hold neither control characters nor bytes that are not UTF-8.
std::string xml_text(std::string text) {
  std::ranges::replace_if(text, [](unsigned char letter) { return letter < ' '; }, '?');
  return nlohmann::json::parse(
      nlohmann::json(text).dump(-1, ' ', true, nlohmann::json::error_handler_t::replace));
}

std::string yolo_line(const std::vector<cv::Point2d>& pairs, cv::Size size) {
  std::string line = "0";
  for (const auto& pair : pairs)
    line += fmt::format(" {:.6f} {:.6f}", pair.x / size.width, pair.y / size.height);
  return line + "\n";
}

}  // namespace

std::string yolo_boxes(const Labels& labels) {
  std::string text;
  for (const auto& object : labels.objects) {
    const cv::Rect2d box = object.box;
    text += yolo_line({(box.tl() + box.br()) / 2, {box.width, box.height}}, labels.size);
  }
  return text;
}

std::string yolo_polygons(const Labels& labels) {
  std::string text;
  for (const auto& object : labels.objects)
    text += yolo_line(polygon_of(object, labels.polygon_tolerance), labels.size);
  return text;
}

std::string cutout_index(const Labels& labels) {
  std::string text = "[";
  for (size_t i = 0; i < labels.objects.size(); ++i) {
    const auto& object = labels.objects[i];
    text += fmt::format(
        R"({}{{"file": {}, "score": {:.6f}, "bbox": [{}, {}, {}, {}]}})", i > 0 ? ",\n" : "\n",
        json_string(format_named("object-cutouts").object_file(labels.item, i).filename().native()),
        object.score, object.box.x, object.box.y, object.box.width, object.box.height);
  }
  return text + "]\n";
}

std::string voc_annotation(const Labels& labels) {
  const auto add = [](pugi::xml_node parent, const char* tag, const auto& value) {
    parent.append_child(tag).text().set(fmt::to_string(value).c_str());
  };
  const fs::path name = xml_text(labels.item.file_name());
  pugi::xml_document document;
  auto root = document.append_child("annotation");
  add(root, "folder", name.parent_path().string());
  add(root, "filename", name.filename().string());
  add(root.append_child("source"), "annotation",
      labels.corrected ? "From a corrected mask" : "Model-labelled by MOVE");
  const auto size = root.append_child("size");
  add(size, "width", labels.size.width);
  add(size, "height", labels.size.height);
  add(size, "depth", 3);
  add(root, "segmented", 0);
  for (const auto& object : labels.objects) {
    const auto& box = object.box;
    const bool at_edge =
        std::min({box.x, box.y, labels.size.width - box.br().x, labels.size.height - box.br().y}) == 0;
    auto node = root.append_child("object");
    add(node, "name", "object");
    add(node, "pose", "Unspecified");
    add(node, "truncated", at_edge ? 1 : 0);
    add(node, "difficult", 0);
    add(node, "score", fmt::format("{:.6f}", object.score));
    const auto corners = node.append_child("bndbox");
    add(corners, "xmin", box.x + 1);
    add(corners, "ymin", box.y + 1);
    add(corners, "xmax", box.br().x);
    add(corners, "ymax", box.br().y);
  }
  std::ostringstream text;
  document.save(text);
  return text.str();
}

}  // namespace moveseg
