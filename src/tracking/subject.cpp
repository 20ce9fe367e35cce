#include "tracking/subject.h"

#include <Eigen/Dense>

#include <algorithm>
#include <limits>
#include <span>

#include "tracking/flow.h"
#include "tracking/maps.h"

namespace moveseg {
namespace {

// The regression gives 0 for the background and 1 for the subject. Its vote is added to the network's logit,
// which is capped so that a clear vote wins.
constexpr double kNeutralScore = 0.43;
constexpr double kVoteGain = 20;
constexpr double kHighestLogit = 6;
constexpr double kLowestLogit = -6;

constexpr float kRidge = 0.1F;  // The features' mean square is 1.
constexpr float kSubjectScore =
    0.75F;  // The ridge shrinks a small subject's mean score, which is raised to this.
constexpr float kSubjectWeight = 3;
constexpr float kCorrectionWeight = 3;

using Rows = Eigen::Matrix<float, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

Eigen::Map<const Rows> rows_of(const cv::Mat_<float>& matrix) {
  return {matrix[0], matrix.rows, matrix.cols};
}

class Regression {
 public:
  explicit Regression(int channels)
      : gram_(Eigen::MatrixXf::Zero(channels + 1, channels + 1)),
        moments_(Eigen::VectorXf::Zero(channels + 1)),
        subject_sum_(moments_) {}

  // What is in neither soft mask does not count.
  void add(const Activations& seen, const cv::Mat& subject, const cv::Mat& background, float weight = 1) {
    const auto per_token = [&](const cv::Mat& mask) -> Eigen::ArrayXf {
      return rows_of(resized(mask, seen.grid).reshape(1, seen.grid.area())).cwiseMax(0);
    };
    const auto positive = per_token(subject);
    const auto negative = per_token(background);
    const Eigen::ArrayXf targets = positive / (positive + negative + 1e-6F);
    const Eigen::ArrayXf weights = weight * ((kSubjectWeight * positive) + negative);
    const Eigen::MatrixXf inputs = rows_of(seen.features).rowwise().homogeneous();
    gram_.selfadjointView<Eigen::Lower>().rankUpdate(inputs.transpose() *
                                                     weights.sqrt().matrix().asDiagonal());
    moments_ += inputs.transpose() * (weights * targets).matrix();
    subject_sum_ += inputs.transpose() * positive.square().matrix();
  }

  Subject solve() const {
    const auto bias = gram_.rows() - 1;
    Eigen::MatrixXf regularised = gram_;
    regularised.diagonal().head(bias).array() += kRidge * gram_(bias, bias);
    Eigen::VectorXf weights = regularised.llt().solve(moments_);
    const float score = weights.dot(subject_sum_) / subject_sum_(bias);
    if (score > 0 && score < kSubjectScore) weights *= kSubjectScore / score;
    return {{weights.begin(), weights.end()}};
  }

 private:
  Eigen::MatrixXf gram_;  // Only its lower half is kept.
  Eigen::VectorXf moments_;
  Eigen::VectorXf subject_sum_;  // Of its tokens' inputs, and so last their weight.
};

bool shows_the_subject(const KeyFrame& key) {
  return !key.correction.empty() && cv::countNonZero(key.correction > 0.5) > 0;
}

Subject from_motion(Regression regression, const std::vector<KeyFrame>& keys) {
  constexpr size_t kMostKeysPerMoving = 5;  // Rarer motion is taken for errors of the flow.
  size_t moving = 0;
  for (const auto& key : keys) {
    const auto part = moving_part(candidates(key.seen.logits), key.motion);
    if (part.empty() || !key.correction.empty()) continue;
    regression.add(key.seen, part, 1 - part);
    ++moving;
  }
  return moving * kMostKeysPerMoving >= keys.size() ? regression.solve() : Subject();
}

// Self-training, outwards from the corrected frames, so that the subject may change its look.
Subject from_corrections(Regression regression, std::vector<KeyFrame> keys) {
  const auto others = std::ranges::stable_partition(keys, shows_the_subject);
  const std::span corrected(keys.begin(), others.begin());
  const bool moves = std::ranges::any_of(
      corrected, [](const auto& key) { return !moving_part(key.correction, key.motion).empty(); });
  std::ranges::stable_sort(others, {}, [&](const KeyFrame& key) {
    auto distance = std::numeric_limits<int64_t>::max();
    for (const auto& each : corrected) distance = std::min(distance, std::abs(each.index - key.index));
    return distance;
  });
  for (const auto& key : others) {
    if (!key.correction.empty()) continue;
    const auto mask = regression.solve().mask(key.seen);
    const auto part = moves ? moving_part(mask, key.motion) : cv::Mat_<float>();
    regression.add(key.seen, part.empty() ? mask : part, 1 - mask);
  }
  return regression.solve();
}

}  // namespace

cv::Mat_<float> Subject::mask(const Activations& seen) const {
  cv::Mat_<float> scores(seen.grid);
  const Eigen::Map<const Eigen::VectorXf> coefficients(weights.data(), seen.features.cols);
  Eigen::Map<Eigen::VectorXf>(scores[0], seen.grid.area()) = rows_of(seen.features) * coefficients;
  const cv::Mat votes = kVoteGain * (resized(scores, seen.logits.size()) + (weights.back() - kNeutralScore));
  const cv::Mat logits = cv::min(cv::max(seen.logits, kLowestLogit), kHighestLogit);
  return sigmoid(cv::Mat(logits + votes));
}

Subject fit_subject(std::vector<KeyFrame> keys) {
  Regression regression(keys.front().seen.features.cols);
  for (const auto& key : keys) {
    if (!key.correction.empty())
      regression.add(key.seen, key.correction, 1 - key.correction, kCorrectionWeight);
  }
  return std::ranges::any_of(keys, shows_the_subject) ? from_corrections(regression, std::move(keys))
                                                      : from_motion(regression, keys);
}

}  // namespace moveseg
