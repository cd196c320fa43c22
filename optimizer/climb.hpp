#pragma once

#include <array>
#include <random>

#include "tmopt/optimizer/frame.hpp"

namespace tmopt {

/// A trust-region ascent of one hill. Its region is a ball in a Frame that adapts to the hill.
class Climb {
 public:
  Climb(Trial start, double radius, unsigned seed);

  const Trial& top() const { return top_; }
  double radius() const { return radius_; }
  /// From the top, in the frame.
  double distance_to(const Point& point) const;

  /// The surrogate's peak in the region, and a promising point that will teach it more.
  std::array<Point, 2> propose(const std::vector<Trial>& trials);

  /// Takes in the better of the proposals, and resizes the region. `least_gain` counts as no progress.
  void advance(const Trial& trial, double least_gain);

 private:
  class Neighbourhood;

  Trial top_;
  double radius_;
  Frame frame_;
  std::mt19937 random_;
};

}  // namespace tmopt
