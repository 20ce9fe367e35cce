// A trained MOVE model for other programs: a photo in, its mask or its objects out. Needs C++17, and no other
// library's headers. Errors are std::runtime_error, with a message that can be shown to a user.
#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

namespace moveseg {
inline namespace v1 {

// A byte a pixel, row by row, at the upright photo's size. Foreground is above 127.
struct Mask {
  int width = 0;
  int height = 0;
  std::vector<std::uint8_t> pixels;
};

// Four bytes a pixel, row by row: sRGB, and alpha that is not premultiplied.
struct Cutout {
  int width = 0;
  int height = 0;
  std::vector<std::uint8_t> pixels;
};

// A photo in memory. Copies share it.
class Image {
 public:
  // These two turn the photo upright, and heed its colour profile.
  static Image read(const std::filesystem::path& file);
  static Image decode(std::string_view file_bytes);
  // Copies sRGB with a byte for each channel: grey, grey and alpha, RGB or RGBA.
  static Image from_pixels(const std::uint8_t* pixels, int width, int height, int channels,
                           std::size_t row_bytes = 0);

  int width() const;
  int height() const;

 private:
  friend class Segmenter;
  struct Data;
  explicit Image(Data data);
  std::shared_ptr<const Data> data_;
};

struct SegmentedObject {
  // Its box in the upright photo starts here, and has the mask's size.
  int x = 0;
  int y = 0;
  double score = 0;
  Mask mask;
};

// These mean what the flags of move_predict mean.
struct SegmenterOptions {
  // A run folder, a model file, or a model that is installed with the library: "move-small", "move-fast",
  // "move-instances", "move-instances-2", or if empty "move-general".
  std::string model;
  std::string encoder_weights;
  std::string device = "auto";
  std::string refine = "auto";
  int size = 0;
  int threads = 0;
};

// Starts no MPI. Calls from several threads take turns.
class Segmenter {
 public:
  explicit Segmenter(const SegmenterOptions& options);
  // Leaves out those steps, as move_predict --skip does.
  Segmenter(const SegmenterOptions& options, const std::vector<std::string>& skip);
  Segmenter(Segmenter&&) noexcept;
  Segmenter& operator=(Segmenter&&) noexcept;
  ~Segmenter();

  // A digest of the weights and settings. Two segmenters with the same one, and one refinement, give the same
  // masks.
  std::string identity() const;

  Mask segment(const Image& image) const;
  Mask segment(const std::filesystem::path& image) const;
  // Three bytes a pixel. Rows start `row_bytes` apart; 0 means that nothing lies between them.
  Mask segment(const std::uint8_t* rgb, int width, int height, std::size_t row_bytes = 0) const;

  // The objects that move_predict would write. `min_score` is its --objects.min_score.
  std::vector<SegmentedObject> objects(const Image& image, double min_score = 0) const;
  std::vector<SegmentedObject> objects(const std::filesystem::path& image, double min_score = 0) const;
  std::vector<SegmentedObject> objects(const std::uint8_t* rgb, int width, int height,
                                       std::size_t row_bytes = 0, double min_score = 0) const;

  // What move_predict --write cutouts would write, in 8 bits of sRGB. `background` is its --background.
  Cutout cutout(const Image& image, const std::string& background = "") const;

  struct State;
  State& state() const { return *state_; }  // Opaque outside the library.

 private:
  std::unique_ptr<State> state_;
};

// From now on, warnings go to `handler`, perhaps on another thread, and nothing is printed.
void set_warning_handler(std::function<void(const std::string&)> handler);

}  // namespace v1
}  // namespace moveseg
