#include "postprocess/pamr.h"

#include <ATen/ATen.h>

#include <vector>

namespace moveseg {
namespace {

using at::Tensor;

// The maps, shifted to each of the 32 neighbours, with replicated borders. They are views of one tensor.
std::vector<Tensor> neighbours_of(const Tensor& maps) {
  const auto padded = at::replication_pad2d(maps, {kPamrReach, kPamrReach, kPamrReach, kPamrReach});
  std::vector<Tensor> shifted;
  for (int dilation = 1; dilation <= kPamrReach; dilation *= 2) {
    for (const int down : {-dilation, 0, dilation}) {
      for (const int right : {-dilation, 0, dilation}) {
        if (down == 0 && right == 0) continue;
        shifted.push_back(
            padded.narrow(2, kPamrReach + down, maps.size(2)).narrow(3, kPamrReach + right, maps.size(3)));
      }
    }
  }
  return shifted;
}

// [N, 1, H, W] for each neighbour: a softmax of the colour distances, scaled by their local standard
// deviation. Taking the neighbours one by one keeps the work within a CPU's cache.
std::vector<Tensor> neighbour_weights(const Tensor& images) {
  const auto neighbours = neighbours_of(images);
  const auto count = std::ssize(neighbours);
  const auto sum = at::zeros_like(images);
  const auto squares = at::zeros_like(images);
  auto difference = at::empty_like(images);
  for (const auto& neighbour : neighbours) {
    sum.add_(at::sub_out(difference, neighbour, images));
    squares.addcmul_(difference, difference);
  }
  const auto deviation = ((squares - sum.square() / count).clamp_min(0) / (count - 1)).sqrt();
  const auto scales = (-1 / (3 * (0.1 * deviation + 1e-4))).split(1, 1);
  const auto logits = at::zeros({count, images.size(0), 1, images.size(2), images.size(3)}, images.options());
  const auto channels = difference.split(1, 1);
  for (size_t i = 0; const auto& logit : logits.unbind()) {
    at::sub_out(difference, neighbours[i++], images).abs_();
    for (size_t channel = 0; channel < channels.size(); ++channel)
      logit.addcmul_(channels[channel], scales[channel]);
  }
  logits.sub_(logits.amax(0, true)).clamp_min_(-30).exp_();  // The clamp avoids slow denormal numbers.
  return logits.div_(logits.sum(0, true)).unbind();
}

Tensor as_fractions(const cv::Mat& bytes) {
  const auto view = at::from_blob(bytes.data, {1, bytes.channels(), bytes.rows, bytes.cols},
                                  {0, 1, static_cast<int64_t>(bytes.step), bytes.channels()}, at::kByte);
  return at::empty(view.sizes(), at::kFloat).copy_(view).div_(255);
}

}  // namespace

Tensor pamr(const Tensor& images, const Tensor& masks, int rounds) {
  const auto weights = neighbour_weights(images.contiguous());
  // The offset of 1 avoids denormal numbers, and passes through since the weights sum to 1.
  auto values = masks + 1;
  for (int round = 0; round < rounds; ++round) {
    const auto neighbours = neighbours_of(values);
    values = at::zeros_like(values);
    for (size_t i = 0; i < weights.size(); ++i) values.addcmul_(weights[i], neighbours[i]);
  }
  return values - 1;
}

cv::Mat pamr(const cv::Mat& image, const cv::Mat& mask, int rounds) {
  CV_Assert(image.type() == CV_8UC3 && mask.type() == CV_8UC1 && image.size() == mask.size());
  const auto values = pamr(as_fractions(image), as_fractions(mask), rounds).contiguous();
  cv::Mat refined;
  cv::Mat(mask.size(), CV_32F, values.data_ptr()).convertTo(refined, CV_8U, 255);
  return refined;
}

}  // namespace moveseg
