// A trained MOVE model for other programs: a photo in, its mask or its objects out. Needs C++17, and no other
// library's headers. Errors are std::runtime_error, with a message that can be shown to a user.
#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <string>
#include <vector>

namespace moveseg {
inline namespace v1 {

// A byte a pixel, row by row, at the upright photo's size. Foreground is above 127.
struct Mask {
  int width = 0;
  int height = 0;
  std::vector<std::uint8_t> pixels;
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
  // A run folder, a model file, or a model that is installed with the library: "move-fast", "move-instances",
  // or if empty "move-small".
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
  Segmenter(Segmenter&&) noexcept;
  Segmenter& operator=(Segmenter&&) noexcept;
  ~Segmenter();

  Mask segment(const std::filesystem::path& image) const;
  // Three bytes a pixel. Rows start `row_bytes` apart; 0 means that nothing lies between them.
  Mask segment(const std::uint8_t* rgb, int width, int height, std::size_t row_bytes = 0) const;

  // The objects that move_predict would write. `min_score` is its --objects.min_score.
  std::vector<SegmentedObject> objects(const std::filesystem::path& image, double min_score = 0) const;
  std::vector<SegmentedObject> objects(const std::uint8_t* rgb, int width, int height,
                                       std::size_t row_bytes = 0, double min_score = 0) const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace v1
}  // namespace moveseg
