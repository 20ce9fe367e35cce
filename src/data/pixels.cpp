#include "data/pixels.h"

#include <ATen/ATen.h>

#include "data/views.h"

namespace moveseg {
namespace {

// ImageNet's mean and standard deviation, each [3, 1, 1].
std::vector<at::Tensor> channel_statistics(c10::Device device) {
  return upload(at::tensor({0.485F, 0.456F, 0.406F, 0.229F, 0.224F, 0.225F}), device)
      .view({2, 3, 1, 1})
      .unbind();
}

}  // namespace

at::Tensor to_tensor(const cv::Mat& image) {
  auto pixels = at::empty({image.rows, image.cols, 3}, at::kByte);
  image.copyTo(cv::Mat(image.size(), CV_8UC3, pixels.data_ptr()));
  return pixels;
}

at::Tensor normalize(const at::Tensor& pixels) {
  const auto statistics = channel_statistics(pixels.device());
  const auto images =
      pixels.permute({0, 3, 1, 2})
          .to(at::kFloat, /*non_blocking=*/false, /*copy=*/true, at::MemoryFormat::Contiguous);
  return images.div_(255).sub_(statistics[0]).div_(statistics[1]);
}

at::Tensor denormalize(const at::Tensor& images) {
  const auto statistics = channel_statistics(images.device());
  return at::addcmul(statistics[0], images, statistics[1]);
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
