// Between 8-bit images and the tensors that networks see.
#pragma once

#include <ATen/core/Tensor.h>

#include <opencv2/core.hpp>

#include <vector>

namespace moveseg {

// A copy: [H, W, 3], 8 bits.
at::Tensor to_tensor(const cv::Mat& image);

// 8-bit [N, H, W, 3] to [N, 3, H, W], normalised with ImageNet's mean and deviation.
at::Tensor normalize(const at::Tensor& pixels);

// Normalised images back to [0, 1], unclipped.
at::Tensor denormalize(const at::Tensor& images);

// [1 or 3, H, W] in [0, 1], truncated to 8 bits.
cv::Mat to_image(const at::Tensor& values);

// An RGB grid with a row for each batch [N, 1 or 3, H, W] in [0, 1], and a column for each image.
cv::Mat image_grid(std::vector<at::Tensor> rows);

}  // namespace moveseg
