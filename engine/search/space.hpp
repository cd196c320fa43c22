#pragma once

#include <string>
#include <vector>

#include "tmopt/engine/evaluation/candidate.hpp"
#include "tmopt/engine/search/tuning.hpp"
#include "tmopt/optimizer/search.hpp"

namespace tmopt {

/// The candidates that a Tuning allows, laid over the optimiser's unit cube.
class Space {
 public:
  /// Throws a UsageError for an unknown name, a value out of bounds, or a parameter both held and freed.
  explicit Space(const Tuning& tuning);

  /// The same, with the defaults that only a search takes (Parameter::default_in_search).
  Space for_search() const;

  const OperatorInfo& info() const { return *info_; }
  /// With the free parameters at their defaults.
  const Candidate& defaults() const { return defaults_; }
  /// The same, with each free parameter brought into its range.
  Candidate clamped_defaults() const;
  int dimensions() const { return static_cast<int>(axes_.size()); }
  /// For each parameter its range, or just its value if it is held.
  std::vector<Interval> bounds() const;
  /// Text that is the same for spaces that are searched alike.
  std::string key() const;

  /// The point of the defaults, or the nearest one in the cube.
  Point start(const Operator& prepared) const { return point_of(defaults_, prepared); }
  Point point_of(const Candidate& candidate, const Operator& prepared) const;
  Candidate at(const Point& point, const Operator& prepared) const;
  /// The free parameters that are at an end of their range.
  std::vector<std::string> on_bounds(const Point& point) const;

 private:
  struct Axis {
    size_t parameter;
    Interval range;
  };
  double value_along(const Axis& axis, double position, const Operator& prepared) const;

  const OperatorInfo* info_;
  Candidate defaults_;
  Candidate search_defaults_;
  std::vector<Axis> axes_;
};

}  // namespace tmopt
