// segment MODEL ENCODER_WEIGHTS PHOTO > mask.pgm
// segment MODEL ENCODER_WEIGHTS PHOTO objects: a line for each, with its box and its area.
#include <moveseg/segmenter.h>

#include <algorithm>
#include <iostream>

int main(int argc, char** argv) try {
  const std::vector<std::string> words(argv + 1, argv + argc);
  moveseg::SegmenterOptions options;
  options.model = words.at(0);
  options.encoder_weights = words.at(1);
  const moveseg::Segmenter segmenter(options);
  if (words.size() > 3) {
    for (const auto& [x, y, score, mask] : segmenter.objects(words.at(2))) {
      std::cout << x << ' ' << y << ' ' << mask.width << ' ' << mask.height << ' '
                << std::count_if(mask.pixels.begin(), mask.pixels.end(),
                                 [](int level) { return level > 127; })
                << '\n';
    }
    return 0;
  }
  const moveseg::Mask mask = segmenter.segment(words.at(2));
  std::cout << "P5 " << mask.width << ' ' << mask.height << " 255\n"
            << std::string(mask.pixels.begin(), mask.pixels.end());
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
