// A trained MOVE model for other programs: a photo in, its mask out. Needs C++17, and no other library's
// headers. Errors are std::runtime_error, with a message that can be shown to a user.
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

// These mean what the flags of move_predict mean.
struct SegmenterOptions {
  // A run folder or a model file; if empty, the model that is installed with the library.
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

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace v1
}  // namespace moveseg
