#include <cctype>
#include <limits>

#include "media/formats/formats.h"

namespace moveseg {
namespace {

// The next character that is neither space nor in a comment.
int next_mark(std::string_view& file) {
  for (bool in_comment = false;;) {
    const int letter = static_cast<unsigned char>(take_bytes(file, 1)[0]);
    in_comment = letter == '#' || (in_comment && letter != '\n' && letter != '\r');
    if (!in_comment && std::isspace(letter) == 0) return letter;
  }
}

// Also takes the one character that ends the number.
int next_number(std::string_view& file) {
  int number = 0;
  int letter = next_mark(file);
  for (; std::isdigit(letter) != 0 && number < 100'000'000;
       letter = file.empty() ? ' ' : static_cast<unsigned char>(take_bytes(file, 1)[0])) {
    number = (10 * number) + letter - '0';
  }
  if (std::isspace(letter) == 0) throw damaged("a number is malformed");
  return number;
}

// P1 to P3 are bits, grey and RGB as text; P4 to P6 are the same in binary.
template <typename Sample>
void read_pnm_row(std::string_view& file, int kind, int white, Sample* pixels, size_t samples) {
  const size_t sample_bytes = white > 255 ? 2 : 1;
  const auto row = kind < 4 ? "" : take_bytes(file, kind == 4 ? (samples + 7) / 8 : samples * sample_bytes);
  const auto sample = [&](size_t i) -> int {
    if (kind == 1) return next_mark(file) == '0' ? 1 : 0;
    if (kind == 4) return (~row[i / 8] >> (7 - (i % 8))) & 1;
    return kind < 4 ? next_number(file)
                    : static_cast<int>(number_at(row, i * sample_bytes, sample_bytes, true));
  };
  for (size_t i = 0; i < samples; ++i)
    pixels[i] = cv::saturate_cast<Sample>(static_cast<double>(sample(i)) *
                                          std::numeric_limits<Sample>::max() / white);
}

}  // namespace

StoredImage decode_pnm(std::string_view file) {
  const int kind = take_bytes(file, 2)[1] - '0';
  const int width = next_number(file);
  StoredImage image{checked_size(width, next_number(file))};

  const int white = kind % 3 == 1 ? 1 : next_number(file);
  if (white < 1 || white > 65535) throw damaged("its largest value is out of range");
  image.states_depth = white < 65535;
  const int channels = kind % 3 == 0 ? 3 : 1;
  const auto samples = static_cast<size_t>(width) * channels;
  image.pixels.create(image.size, white > 255 ? CV_16UC(channels) : CV_8UC(channels));
  for (int y = 0; y < image.size.height; ++y) {
    white > 255 ? read_pnm_row(file, kind, white, image.pixels.ptr<uint16_t>(y), samples)
                : read_pnm_row(file, kind, white, image.pixels.ptr(y), samples);
  }
  return image;
}

}  // namespace moveseg
