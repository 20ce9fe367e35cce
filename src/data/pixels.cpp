#include "data/pixels.h"

#include <ATen/ATen.h>

#include <array>

namespace moveseg {
namespace {

constexpr std::array kMean = {0.485, 0.456, 0.406};
constexpr std::array kDeviation = {0.229, 0.224, 0.225};

// Filled on the device: a copy from the host would wait for a GPU.
at::Tensor per_channel(const std::array<double, 3>& values, c10::Device device) {
  const auto options = at::TensorOptions(device).dtype(at::kFloat);
  return at::stack({at::full({1, 1}, values[0], options), at::full({1, 1}, values[1], options),
                    at::full({1, 1}, values[2], options)});
}

}  // namespace

at::Tensor to_tensor(const cv::Mat& image) {
  auto pixels = at::empty({image.rows, image.cols, 3}, at::kByte);
  image.copyTo(cv::Mat(image.size(), CV_8UC3, pixels.data_ptr()));
  return pixels;
}

at::Tensor normalize(const at::Tensor& pixels) {
  const auto images = pixels.permute({0, 3, 1, 2}).contiguous().to(at::kFloat);
  return images.div_(255)
      .sub_(per_channel(kMean, pixels.device()))
      .div_(per_channel(kDeviation, pixels.device()));
}

at::Tensor denormalize(const at::Tensor& images) {
  return images * per_channel(kDeviation, images.device()) + per_channel(kMean, images.device());
}

cv::Mat to_image(const at::Tensor& values) {
  const auto pixels = (values.detach().clamp(0, 1) * 255).to(at::kByte).permute({1, 2, 0}).contiguous().cpu();
  const cv::Size size(static_cast<int>(pixels.size(1)), static_cast<int>(pixels.size(0)));
  return cv::Mat(size, pixels.size(2) == 1 ? CV_8UC1 : CV_8UC3, pixels.data_ptr()).clone();
}

cv::Mat image_grid(std::vector<at::Tensor> rows) {
  for (auto& row : rows) row = row.expand({-1, 3, -1, -1});
  return to_image(at::cat(at::cat(rows, 2).unbind(), 2));
}

}  // namespace moveseg
