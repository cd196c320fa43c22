#pragma once

#include "tmopt/imaging/row_sums.hpp"

namespace tmopt {

/// The mean and variance of all samples of a plane, gathered row by row in double precision. Sums of whole
/// numbers are exact. Threads may share it for different rows.
class SampleMoments {
 public:
  /// With one of the samples as `pivot`, a constant plane has a variance of exactly 0.
  SampleMoments(int width, int height, float pivot = 0)
      : width_(width), count_(static_cast<double>(width) * height), pivot_(pivot), sums_(height, 2) {}

  /// `samples` is a row of a Plane.
  void take_row(int y, const float* samples);

  double mean() const;
  /// With the number of samples as the divisor.
  double variance() const;
  /// With one less as the divisor. Requires two samples.
  double standard_deviation() const;

 private:
  int width_;
  double count_;
  double pivot_;
  RowSums sums_;
};

}  // namespace tmopt
