// move_predict's job in a scratch folder, with a stand-in for the network.
#pragma once

#include <climits>

#include "io/text.h"
#include "labelling/labelling.h"
#include "sources/image_file.h"
#include "support/fixtures.h"

namespace moveseg {

using ::testing::ElementsAre;
using ::testing::IsEmpty;
using ::testing::Not;

// A sure 8 x 6 object, a faint one of two pixels that touch at a corner, and a faint background.
inline cv::Mat two_objects() {
  cv::Mat mask(20, 40, CV_8U, cv::Scalar(10));
  mask(cv::Rect(4, 2, 8, 6)) = 255;
  mask.at<uint8_t>(15, 30) = mask.at<uint8_t>(16, 31) = 153;
  return mask;
}

// The stand-in network takes an image's red for its mask.
class Labeller : public ::testing::Test {
 protected:
  Labeller() {
    options.inputs = {folder / "photos"};
    options.out = folder / "out";
  }

  fs::path add_image(const std::string& name, const cv::Mat& red = two_objects()) {
    return folder.write(name, encode_png(red));
  }

  Labelling run() {
    segmented = 0;
    const auto segment = [&](const Images& images) {
      if (segmented++ == fail_at) throw Error("stopped");
      if (images.at(0).cols > widest) throw std::bad_alloc();
      cv::Mat red;
      cv::extractChannel(images.at(0), red, 0);
      return Images{red + brightness};
    };
    World world;
    return label_images(
        options,
        [&](const auto& /*inputs*/) {
          return Predictor{segment, std::to_string(brightness), Refinement::kNone, {}, detect};
        },
        [] { return false; }, world);
  }

  std::vector<std::string> names() {
    std::vector<std::string> all;
    for (const auto& image : run().images) all.push_back(image.item.name);
    return all;
  }

  std::string text(const std::string& name) const { return read_text(folder / "out" / name); }
  cv::Mat image(const std::string& name) const {
    return read_mask(folder / "out" / name, MaskFormat::kFirstChannel).mask;
  }

  // By their paths within that part of the label folder.
  std::set<std::string> files_in(const fs::path& part) const {
    std::set<std::string> names;
    for (const auto& entry : fs::recursive_directory_iterator(folder / "out" / part)) {
      if (!entry.is_directory()) names.insert(entry.path().lexically_relative(folder / "out" / part));
    }
    return names;
  }

  ScratchFolder folder;
  LabelOptions options;
  int brightness = 0;
  int segmented = 0;
  int fail_at = -1;
  int widest = INT_MAX;  // A wider image does not fit in memory.
  decltype(Predictor::detect) detect;
};

}  // namespace moveseg
