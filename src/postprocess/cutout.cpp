#include "postprocess/cutout.h"

#include <opencv2/imgproc.hpp>

#include <algorithm>
#include <map>
#include <optional>
#include <regex>

#include "io/digest.h"
#include "io/text.h"
#include "media/resample.h"
#include "postprocess/foreground.h"
#include "sources/image_file.h"

namespace moveseg {
namespace {

std::optional<cv::Scalar> parse_colour(std::string text) {
  static const std::map<std::string, std::string> css_names = {
      {"black", "#000"},     {"blue", "#00f"},    {"cyan", "#0ff"},      {"gray", "#808080"},
      {"green", "#008000"},  {"grey", "#808080"}, {"lime", "#0f0"},      {"magenta", "#f0f"},
      {"orange", "#ffa500"}, {"pink", "#ffc0cb"}, {"purple", "#800080"}, {"red", "#f00"},
      {"white", "#fff"},     {"yellow", "#ff0"}};
  if (css_names.contains(text)) text = css_names.at(text);
  std::smatch parts;
  const auto read = [&](const char* pattern, int base, int scale) -> std::optional<cv::Scalar> {
    if (!std::regex_match(text, parts, std::regex(pattern))) return {};
    const auto level = [&](size_t part) { return scale * std::stoi(parts[part], nullptr, base); };
    if (std::max({level(1), level(2), level(3)}) > 255) return {};
    return cv::Scalar(level(1), level(2), level(3));
  };
  if (const auto colour = read("#([0-9a-f])([0-9a-f])([0-9a-f])", 16, 17)) return colour;
  if (const auto colour = read("#?([0-9a-f]{2})([0-9a-f]{2})([0-9a-f]{2})", 16, 1)) return colour;
  return read("([0-9]{1,3}), *([0-9]{1,3}), *([0-9]{1,3})", 10, 1);
}

// Scaled to cover that size, and cropped to its centre.
cv::Mat covering(const cv::Mat& picture, cv::Size size) {
  const double scale = std::min(1.0 * picture.cols / size.width, 1.0 * picture.rows / size.height);
  const cv::Size part(std::max(1, cvRound(size.width * scale)), std::max(1, cvRound(size.height * scale)));
  return resample(picture({cv::Point(picture.size() - part) / 2, part}), size, Filter::kBicubic);
}

// The object is left out of the blur, or its colours would make a halo.
cv::Mat blurred_background(const cv::Mat& rgb, const cv::Mat& mask) {
  const auto size = fit_within(rgb.size(), 512);
  cv::Mat weights;
  cv::Mat colours;
  at_size(mask, size).convertTo(weights, CV_32F, -1, 255.1);
  cv::cvtColor(weights, weights, cv::COLOR_GRAY2RGB);
  cv::multiply(at_size(rgb, size), weights, colours, 1, CV_32F);
  for (const auto& sums : {colours, weights})
    cv::GaussianBlur(sums, sums, {}, std::max(size.width, size.height) / 50.0);
  cv::Mat(colours / weights).convertTo(colours, CV_8U);
  return at_size(colours, rgb.size());
}

template <typename Sample>
cv::Mat composite(const cv::Mat_<cv::Vec<Sample, 4>>& front, const cv::Mat_<cv::Vec3b>& back) {
  constexpr float kWhite = std::numeric_limits<Sample>::max();
  cv::Mat_<cv::Vec<Sample, 3>> mixed(front.size());
  std::transform(front.begin(), front.end(), back.begin(), mixed.begin(),
                 [&](const cv::Vec4f& over, const cv::Vec3f& under) {
                   const float alpha = over[3] / kWhite;
                   return (alpha * cv::Vec3f(over.val)) + ((1 - alpha) * (kWhite / 255) * under);
                 });
  return mixed;
}

Original with_alpha(Original image, const cv::Mat& mask, const Canvas& canvas) {
  image.pixels = estimate_foreground(in_rgba(image.pixels), mask);
  cv::Mat alpha;
  cv::extractChannel(image.pixels, alpha, 3);
  cv::multiply(alpha, mask, alpha, 1.0 / 255, alpha.depth());
  cv::insertChannel(alpha, image.pixels, 3);
  image.pixels.setTo(0, alpha == 0);  // That makes the file smaller.
  if (!canvas.empty()) image.pixels = canvas.centred(image.pixels);
  return image;
}

}  // namespace

Background::Background(const std::string& choice) : identity_(choice) {
  if (choice == "blur") identity_ += " 2";  // Release 0.2 stored black backgrounds under the bare word.
  if (choice.empty() || choice == "blur") return;
  if (const auto colour = parse_colour(lower_case(choice))) {
    picture_ = cv::Mat(1, 1, CV_8UC3, *colour);
  } else if (std::error_code absent; fs::exists(choice, absent)) {
    picture_ = read_image(choice);
    identity_ = fingerprint(read_bytes(choice));
  } else {
    throw UsageError(
        "background is '{}', which is no colour and no file. Give white, '#00ff00', 0,255,0, blur or a "
        "photo.",
        choice);
  }
}

Original Background::cut_out(const Original& image, const cv::Mat& mask, const Canvas& canvas) const {
  if (empty()) return with_alpha(image, mask, canvas);
  const auto standard = standardized(image);
  auto front = with_alpha(standard, mask, canvas);
  const auto back =
      covering(picture_.empty() ? blurred_background(flattened(standard.pixels), mask) : picture_,
               front.pixels.size());
  front.pixels = front.pixels.depth() == CV_8U ? composite<uint8_t>(front.pixels, back)
                                               : composite<uint16_t>(front.pixels, back);
  return front;
}

}  // namespace moveseg
