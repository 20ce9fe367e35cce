// Lets pytest hold image functions against Python's libraries; see support/image_probe.py.
// A request is a line of tab-separated words. An answer is "ROWS COLUMNS CHANNELS BYTES_PER_SAMPLE" on a line
// and then the samples, or a line of text that starts with '='.
#include <ctime>
#include <iostream>
#include <sstream>

#include "config/schema.h"
#include "media/resample.h"
#include "postprocess/bilateral.h"
#include "postprocess/refine.h"
#include "postprocess/rle.h"
#include "sources/image_file.h"

namespace moveseg {
namespace {

std::string text(const std::string& line) {
  return "=" + line + "\n";
}

std::string samples(const cv::Mat& image) {
  const cv::Mat whole = image.clone();
  return fmt::format("{} {} {} {}\n", whole.rows, whole.cols, whole.channels(), whole.elemSize1()) +
         std::string(whole.datastart, whole.dataend);
}

std::string answer(const std::vector<std::string>& words) {
  const auto& verb = words.at(0);
  const auto& file = words.at(1);
  const auto pair = [&](size_t at) {
    return cv::Point(std::stoi(words.at(at)), std::stoi(words.at(at + 1)));
  };
  const auto filter = words.back() == "bicubic" ? Filter::kBicubic : Filter::kBilinear;
  if (verb == "photo") return samples(read_image(file));
  if (verb == "mask") return samples(read_mask(file, MaskFormat::kFirstChannel).mask);
  if (verb == "resample-photo") return samples(resample(read_image(file), pair(2), filter));
  if (verb == "resample-mask")
    return samples(resample(read_mask(file, MaskFormat::kFirstChannel).mask, pair(2), filter));
  if (verb == "rle")
    return text(encode_rle(run_lengths(read_mask(file, MaskFormat::kFirstChannel).mask, pair(2), pair(4))));
  const auto image = read_image(file);
  const auto mask = read_mask(words.at(2), MaskFormat::kFirstChannel).mask;
  if (verb == "solve-seconds") {
    const auto start = std::clock();
    bilateral_solve(image, mask);
    return text(fmt::to_string(static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC));
  }
  if (verb == "solve") return samples(bilateral_solve(image, mask));
  auto refinement = Refinement::kNone;
  Schema().add("refine", refinement, "").set({verb});
  return samples(refine(mask, image, refinement, {}, image.size()));
}

}  // namespace
}  // namespace moveseg

// NOLINTNEXTLINE(bugprone-exception-escape): any other error should crash the probe.
int main() {
  for (std::string line; std::getline(std::cin, line); std::cout.flush()) {
    std::vector<std::string> words;
    std::istringstream fields(line);
    for (std::string word; std::getline(fields, word, '\t');) words.push_back(word);
    try {
      std::cout << moveseg::answer(words);
    } catch (const moveseg::UnreadableImage& error) {
      std::cout << moveseg::text(error.what());
    }
  }
}
