#pragma once

#include "tmopt/optimizer/search.hpp"

namespace tmopt {

/// A smooth guess at the objective near a point, through the trials nearest to it: cubic radial basis
/// functions over a quadratic. Unlike a quadratic alone it can bend with a curved ridge.
class Surrogate {
 public:
  Surrogate(const std::vector<Trial>& trials, const Trial& centre);

  double operator()(const Point& point) const;

  /// The highest point that a climb from the centre reaches within `radius` of it on each axis, in the cube.
  Point peak(double radius) const;

 private:
  Trial centre_;
  /// Offsets from the centre are divided by this, to keep the equations well conditioned.
  double reach_ = 1;
  std::vector<Point> offsets_;
  /// One for each offset, then those of the quadratic.
  std::vector<double> weights_;
};

}  // namespace tmopt
