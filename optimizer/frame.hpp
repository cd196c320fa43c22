#pragma once

#include <functional>

#include "tmopt/optimizer/search.hpp"

namespace tmopt {

/// Perpendicular axes of different lengths, whose product is 1. A climb measures distances in such a frame,
/// and stretches it along the ridge that it is on, so that the ridge looks like a round hill.
class Frame {
 public:
  explicit Frame(size_t dimensions);

  /// Between a point in the cube and its offset from `centre` along the axes.
  Point offset_of(const Point& point, const Point& centre) const;
  Point point_at(const Point& offset, const Point& centre) const;

  /// Stretches the frame part of the way towards one in which `height`, a function of the offset, bends
  /// equally in all directions at about the distance `reach`.
  void adapt(const std::function<double(const Point&)>& height, double reach);

 private:
  std::vector<Point> directions_;
  std::vector<double> lengths_;
};

}  // namespace tmopt
