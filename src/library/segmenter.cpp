#include "library/call.h"
#include "library/state.h"
#include "postprocess/cutout.h"
#include "sources/image_file.h"

namespace moveseg {
namespace {

Mask to_mask(const cv::Mat_<std::uint8_t>& mask) {
  return {.width = mask.cols, .height = mask.rows, .pixels = {mask.begin(), mask.end()}};
}

}  // namespace

cv::Mat view_of(const std::uint8_t* pixels, int width, int height, int channels, std::size_t row_bytes) {
  if (pixels == nullptr || width < 1 || height < 1 || channels < 1 || channels > 4 ||
      (row_bytes != 0 && row_bytes / static_cast<size_t>(channels) < static_cast<size_t>(width))) {
    throw UsageError("there is no photo of {} x {} pixels with {} channels, in rows of {} bytes.", width,
                     height, channels, row_bytes);
  }
  return {height, width, CV_8UC(channels), const_cast<std::uint8_t*>(pixels), row_bytes};
}

inline namespace v1 {

struct Image::Data {
  Original standard;
  cv::Mat rgb = flattened(standard.pixels);
};

Image::Image(Data data) : data_(std::make_shared<const Data>(std::move(data))) {}

Image Image::read(const std::filesystem::path& file) {
  return library_call([&] { return Image({standardized(original_of(read_stored(file)))}); });
}

Image Image::decode(std::string_view file_bytes) {
  return library_call(
      [&] { return Image({standardized(original_of(decode_image(file_bytes, "the photo")))}); });
}

Image Image::from_pixels(const std::uint8_t* pixels, int width, int height, int channels,
                         std::size_t row_bytes) {
  return Image({Original{view_of(pixels, width, height, channels, row_bytes).clone()}});
}

int Image::width() const {
  return data_->rgb.cols;
}

int Image::height() const {
  return data_->rgb.rows;
}

Segmenter::Segmenter(const SegmenterOptions& options) : Segmenter(options, {}) {}

Segmenter::Segmenter(const SegmenterOptions& options, const std::vector<std::string>& skip)
    : state_(std::make_unique<State>()) {
  Schema schema;
  schema.add("refine", state_->refinement, "").except("both").set({options.refine});
  PredictorOptions chosen{.model = options.model,
                          .encoder_weights = options.encoder_weights,
                          .device = {.device = options.device, .shares_process = true}};
  chosen.declare(schema);  // For its checks.
  schema.at("skip").set(skip);
  schema.at("size").set({std::to_string(options.size)});
  schema.at("threads").set({std::to_string(options.threads)});
  keep_log_off_standard_output();
  state_->predictor = library_call([&] { return load_predictor(chosen, state_->world); });
}

Segmenter::Segmenter(Segmenter&&) noexcept = default;
Segmenter& Segmenter::operator=(Segmenter&&) noexcept = default;
Segmenter::~Segmenter() = default;

std::string Segmenter::identity() const {
  return state_->predictor.identity;
}

Mask Segmenter::segment(const Image& image) const {
  return library_call([&] {
    const std::scoped_lock lock(state_->turn);
    return to_mask(state_->predictor.refined_mask(image.data_->rgb, state_->refinement));
  });
}

Mask Segmenter::segment(const std::filesystem::path& image) const {
  return segment(Image::read(image));
}

Mask Segmenter::segment(const std::uint8_t* rgb, int width, int height, std::size_t row_bytes) const {
  return segment(Image::from_pixels(rgb, width, height, 3, row_bytes));
}

std::vector<SegmentedObject> Segmenter::objects(const Image& image, double min_score) const {
  return library_call([&] {
    const std::scoped_lock lock(state_->turn);
    std::vector<SegmentedObject> found;
    for (const auto& object : state_->predictor.objects(image.data_->rgb, state_->refinement, min_score))
      found.push_back({object.box.x, object.box.y, object.score, to_mask(own_mask(object))});
    return found;
  });
}

std::vector<SegmentedObject> Segmenter::objects(const std::filesystem::path& image, double min_score) const {
  return objects(Image::read(image), min_score);
}

std::vector<SegmentedObject> Segmenter::objects(const std::uint8_t* rgb, int width, int height,
                                                std::size_t row_bytes, double min_score) const {
  return objects(Image::from_pixels(rgb, width, height, 3, row_bytes), min_score);
}

Cutout Segmenter::cutout(const Image& image, const std::string& background) const {
  return library_call([&] {
    const Background backdrop(background);
    const auto mask = segment(image);
    const auto cut =
        backdrop.cut_out(image.data_->standard, view_of(mask.pixels.data(), mask.width, mask.height, 1));
    const cv::Mat rgba = in_rgba(in_8_bits(cut.pixels));
    return Cutout{.width = mask.width, .height = mask.height, .pixels = {rgba.datastart, rgba.dataend}};
  });
}

}  // namespace v1
}  // namespace moveseg
