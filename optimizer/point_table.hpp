#pragma once

#include <Eigen/Core>

#include "tmopt/optimizer/search.hpp"

namespace tmopt {

/// Points stored axis by axis, so that the distances to all of them are found in vector registers.
class PointTable {
 public:
  PointTable() = default;
  explicit PointTable(const std::vector<Point>& points)
      : places_(std::ssize(points), points.empty() ? 0 : std::ssize(points[0])) {
    for (Eigen::Index i = 0; i < places_.rows(); ++i) std::ranges::copy(points[i], places_.row(i).begin());
  }

  Eigen::ArrayXd distances_to(const Point& point) const {
    Eigen::ArrayXd sums = Eigen::ArrayXd::Zero(places_.rows());
    for (Eigen::Index axis = 0; axis < places_.cols(); ++axis)
      sums += (places_.col(axis) - point[axis]).square();
    sums = sums.sqrt();
    return sums;
  }

 private:
  Eigen::ArrayXXd places_;
};

}  // namespace tmopt
