#pragma once

#include <cmath>
#include <map>
#include <span>

#include "tmopt/optimizer/search.hpp"

namespace tmopt {

/// Stands between an algorithm and the objective: keeps points in the cube, remembers every value, and
/// holds the budget.
class Trials {
 public:
  Trials(const Problem& problem, int budget) : problem_(problem), budget_(budget) {}

  /// The nearest point of the cube on a fine lattice, so that rounding errors make no new points.
  static Point snap(Point point);

  /// The values at the snapped points; −∞ for those that the budget did not reach.
  std::vector<double> evaluate(std::span<const Point> points);
  double evaluate(const Point& point) { return evaluate(std::span(&point, 1))[0]; }

  bool contains(const Point& point) const { return values_.contains(snap(point)); }
  int dimensions() const { return static_cast<int>(problem_.start.size()); }
  int remaining() const { return budget_ - static_cast<int>(trials_.size()); }
  const std::vector<Trial>& all() const { return trials_; }
  /// The first of the highest. Requires one evaluation.
  const Trial& best() const { return trials_[best_]; }

 private:
  const Problem& problem_;
  int budget_;
  std::vector<Trial> trials_;
  std::map<Point, double> values_;
  size_t best_ = 0;
};

inline double distance(const Point& a, const Point& b) {
  double sum = 0;
  for (size_t axis = 0; axis < a.size(); ++axis) sum += (a[axis] - b[axis]) * (a[axis] - b[axis]);
  return std::sqrt(sum);
}

/// Up to `count` of the trials, best first, that have no better one within `radius`.
std::vector<Trial> peaks_among(std::vector<Trial> trials, double radius, size_t count);

}  // namespace tmopt
