// Lets the Python tests call the report layer:
//   events FOLDER FIRST_STEP LAST_STEP VALUE
//   run FOLDER
//   gallery FILE [PHOTO MASK TRUTH] < a line "VALUE NAME" for each item
#include <iostream>

#include "io/error.h"
#include "report/event_file.h"
#include "report/gallery.h"
#include "report/run_page.h"

namespace moveseg {
namespace {

void write_events(const std::vector<std::string>& words) {
  const int64_t first = std::stoll(words.at(2));
  const int64_t last = std::stoll(words.at(3));
  EventFile events(words.at(1), first);
  for (int64_t step = first + 1; step <= last; ++step)
    events.add_scalar("loss/é", step, std::stod(words.at(4)));
  events.add_image("samples", last, cv::Mat(20, 300, CV_8UC3, cv::Scalar(250, 120, 10)));
  events.flush();
  std::_Exit(0);  // As if killed: only what was flushed counts.
}

void write_items(const std::vector<std::string>& words) {
  Gallery gallery{.title = "<i>Title</i>",
                  .summary = {"A <b>summary</b>."},
                  .folder = fs::path(words.at(1)).parent_path(),
                  .table = {{"set", "IoU"}, {"<u>x</u>", "0.5"}},
                  .value_label = "IoU"};
  for (std::string value, name; std::getline(std::cin, value, ' ') && std::getline(std::cin, name);) {
    auto& item = gallery.items.emplace_back(
        GalleryItem{.name = name, .value = std::stod(value), .caption = "1 object"});
    if (words.size() > 2)
      std::tie(item.image, item.mask, item.truth) = std::tie(words.at(2), words.at(3), words.at(4));
  }
  gallery.complete = [&](size_t index, Panels& images) {
    const auto& name = gallery.items.at(index).name;
    if (name == "strip") images.mask = cv::Mat(1, 1000, CV_8U, 255);
    if (name == "boxed") images.boxes = {{40, 40, 80, 80}};
  };
  write_atomically(words.at(1), gallery_page(gallery));
}

}  // namespace
}  // namespace moveseg

int main(int argc, char** argv) try {
  const std::vector<std::string> words(argv + 1, argv + argc);
  if (words.at(0) == "events") moveseg::write_events(words);
  if (words.at(0) == "gallery") moveseg::write_items(words);
  if (words.at(0) == "run")
    moveseg::write_atomically(words.at(1) + "/report.html",
                              moveseg::run_page(words.at(1), {"photo", "mask", "inpainting", "composite"}));
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return moveseg::kExitFailure;
}
