#include "moveseg/segmenter.h"

#include <spdlog/sinks/stdout_sinks.h>
#include <spdlog/spdlog.h>

#include <mutex>

#include "data/image_file.h"
#include "inference/predictor.h"

namespace moveseg {
namespace {

// spdlog's default logger writes to standard output, which belongs to the caller.
void keep_log_off_standard_output() {
  if (!spdlog::default_logger()->name().empty()) return;
  spdlog::set_default_logger(
      std::make_shared<spdlog::logger>("moveseg", std::make_shared<spdlog::sinks::stderr_sink_mt>()));
}

cv::Mat copy_of(const std::uint8_t* rgb, int width, int height, std::size_t row_bytes) {
  if (rgb == nullptr || width < 1 || height < 1 ||
      (row_bytes != 0 && row_bytes / 3 < static_cast<size_t>(width))) {
    throw UsageError("there is no RGB photo of {} x {} pixels in rows of {} bytes.", width, height,
                     row_bytes);
  }
  // cv::Mat has no read-only view.
  return cv::Mat(height, width, CV_8UC3, const_cast<std::uint8_t*>(rgb), row_bytes).clone();
}

Mask to_mask(const cv::Mat_<std::uint8_t>& mask) {
  return {.width = mask.cols, .height = mask.rows, .pixels = {mask.begin(), mask.end()}};
}

}  // namespace

inline namespace v1 {

struct Segmenter::State {
  World world;
  Predictor predictor;
  Refinement refinement = Refinement::kAuto;
  std::mutex turn;
};

Segmenter::Segmenter(const SegmenterOptions& options) : state_(std::make_unique<State>()) {
  Schema schema;
  schema.add("refine", state_->refinement, "").except("both").set({options.refine});
  static std::once_flag once;
  std::call_once(once, keep_log_off_standard_output);
  state_->predictor = load_predictor({.model = options.model,
                                      .encoder_weights = options.encoder_weights,
                                      .size = options.size,
                                      .device = {.device = options.device, .threads = options.threads}},
                                     state_->world);
}

Segmenter::Segmenter(Segmenter&&) noexcept = default;
Segmenter& Segmenter::operator=(Segmenter&&) noexcept = default;
Segmenter::~Segmenter() = default;

Mask Segmenter::segment(const std::filesystem::path& image) const {
  const cv::Mat rgb = read_image(image);
  return segment(rgb.data, rgb.cols, rgb.rows, rgb.step);
}

Mask Segmenter::segment(const std::uint8_t* rgb, int width, int height, std::size_t row_bytes) const {
  const auto image = copy_of(rgb, width, height, row_bytes);
  const std::scoped_lock lock(state_->turn);
  return to_mask(state_->predictor.refined_mask(image, state_->refinement));
}

std::vector<SegmentedObject> Segmenter::objects(const std::filesystem::path& image, double min_score) const {
  const cv::Mat rgb = read_image(image);
  return objects(rgb.data, rgb.cols, rgb.rows, rgb.step, min_score);
}

std::vector<SegmentedObject> Segmenter::objects(const std::uint8_t* rgb, int width, int height,
                                                std::size_t row_bytes, double min_score) const {
  const auto image = copy_of(rgb, width, height, row_bytes);
  const std::scoped_lock lock(state_->turn);
  std::vector<SegmentedObject> found;
  for (const auto& object : state_->predictor.objects(image, state_->refinement, min_score))
    found.push_back({object.box.x, object.box.y, object.score, to_mask(own_mask(object))});
  return found;
}

}  // namespace v1
}  // namespace moveseg
