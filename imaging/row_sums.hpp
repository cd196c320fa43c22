#pragma once

#include "tmopt/imaging/plane.hpp"

namespace tmopt {

/// Image-wide sums that come out the same at any thread count: each row has a slot for each sum, and the
/// slots are added from the top down.
class RowSums {
 public:
  explicit RowSums(int rows, int sums = 1) : slots_(BasicPlane<double>::scratch(rows, sums)) {
    for (int sum = 0; sum < sums; ++sum) std::memset(slots_.row(sum), 0, sizeof(double) * rows);
  }

  double& at(int row, int sum = 0) { return slots_.row(sum)[row]; }

  double total(int sum = 0) const {
    double result = 0;
    for (int row = 0; row < slots_.width(); ++row) result += slots_.row(sum)[row];
    return result;
  }

 private:
  BasicPlane<double> slots_;
};

}  // namespace tmopt
