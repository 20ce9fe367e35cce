#include "io/tensors/tensor_index.h"

#include <algorithm>

#include "io/error.h"

namespace moveseg {
namespace {

using namespace std::string_view_literals;

// torch.save began its old format with this number, pickled.
constexpr auto kLegacyMagic = "\x8a\x0a\x6c\xfc\x9c\x46\xf9\x20\x6a\xa8\x50\x19"sv;

bool is_markup(std::string_view start) {
  const auto first = start.find_first_not_of(" \t\r\n\xEF\xBB\xBF");
  return first != std::string_view::npos && start[first] == '<' && start.find('\0') == std::string_view::npos;
}

}  // namespace

TensorIndex index_tensors(std::string_view file) {
  const auto start = file.substr(0, 64);
  if (file.empty()) throw Error("it is empty. Download or copy it again.");
  if (start.starts_with("version https://git-lfs")) {
    throw Error("it is a Git LFS pointer, not the file itself. Run `git lfs pull` in its repository.");
  }
  if (is_markup(start)) {
    throw Error(
        "it is a web page. Download the file itself; on Hugging Face its address has /resolve/ for /blob/.");
  }
  if (start.starts_with("PK\x03\x04")) return index_zip_pth(file);
  if (start.starts_with('\x80') && start.find(kLegacyMagic) != std::string_view::npos) {
    return index_legacy_pth(file);
  }
  if (start.size() > 8 && start[8] == '{') return index_safetensors(file);
  throw Error(
      "it is neither a safetensors file nor one that torch.save wrote. If it is an archive, unpack it.");
}

int64_t count_elements(const std::vector<int64_t>& shape) {
  constexpr int64_t kMostElements = int64_t{1} << 40;
  if (shape.size() > kMostDimensions) {
    throw Error("it has a tensor of {} dimensions, and the limit is {}.", shape.size(), kMostDimensions);
  }
  int64_t product = 1;
  for (const int64_t side : shape) {
    if (side < 0 || side > kMostElements / product) {
      throw Error("it has a tensor with a side of {}, and the limit is 2^40 elements.", side);
    }
    product *= std::max<int64_t>(side, 1);
  }
  return std::ranges::count(shape, 0) > 0 ? 0 : product;
}

}  // namespace moveseg
