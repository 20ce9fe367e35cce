// Linear least squares for a few unknowns, by the normal equations.
#pragma once

#include <opencv2/core.hpp>

namespace moveseg {

// cv::solve on all the samples would call libtorch's BLAS, which starts threads despite --threads.
template <int kTerms, int kValues>
class LeastSquares {
 public:
  void add(const cv::Vec<double, kTerms>& terms, const cv::Vec<double, kValues>& values) {
    moments_ += terms * terms.t();
    products_ += terms * values.t();
  }

  // The matrix that maps terms to values.
  cv::Matx<double, kValues, kTerms> fit() const { return moments_.solve(products_, cv::DECOMP_SVD).t(); }

 private:
  cv::Matx<double, kTerms, kTerms> moments_;
  cv::Matx<double, kTerms, kValues> products_;
};

}  // namespace moveseg
