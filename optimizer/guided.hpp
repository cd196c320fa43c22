// A search over several measured quantities, some of which have limits, and which a cheap guide may imitate.
#pragma once

#include <algorithm>
#include <cmath>

#include "tmopt/optimizer/search.hpp"

namespace tmopt {

/// A quantity at a point, by the guide and in truth.
struct Measurement {
  Point point;
  double guide = 0;
  double exact = 0;
};

/// What a quantity must stay between.
struct Limits {
  double least = -HUGE_VAL;
  double most = HUGE_VAL;
  /// An excess that counts as large; above 0 if there is a limit.
  double scale = 0;

  bool any() const { return scale > 0; }
  /// Negative below the least.
  double excess(double value) const { return value - std::max(least, std::min(value, most)); }
  void narrow(const Limits& other) {
    *this = {std::max(least, other.least), std::min(most, other.most), other.any() ? other.scale : scale};
  }
};

struct Quantity {
  Limits limits;
  /// How much the guide's error is expected to vary over the cube, as a share of how much the guide does.
  double doubt = 0.1;
  /// The value of a perfect score, near which the guide has little room to be wrong.
  double perfect = HUGE_VAL;
  /// From earlier searches. The result has them too, with this search's after them.
  std::vector<Measurement> measurements;
};

/// A number for each quantity. Without a guide and limits, more may follow for the objective.
using Readings = std::vector<double>;
using BatchReadings = std::function<std::vector<Readings>(Batch)>;

struct GuidedProblem {
  std::vector<Quantity> quantities;
  /// To be maximised. It need not be linear.
  std::function<double(const Readings&)> objective;
  /// Both give finite numbers. `guide` may be null.
  BatchReadings exact;
  BatchReadings guide;
  /// As in Problem, but a guide is all that scores them.
  Point start;
  std::vector<Point> hints;
  /// Points that are measured exactly all the same.
  std::vector<Point> must_measure;
  /// Whether another search maximises the objective's negative, and only the higher result matters much.
  bool opposite_competes = false;
  /// The shortfall that does not matter. Unless the opposite competes, at most a fiftieth of the objective's
  /// standard deviation is used.
  double tolerance = HUGE_VAL;
};

struct GuidedResult {
  /// Its trials are the exact ones. Its best keeps the limits if any does, and otherwise comes nearest.
  SearchResult search;
  /// That of the options, unless a level called for another.
  std::string algorithm;
  bool within_limits = true;
  int guide_evaluations = 0;
  std::vector<Quantity> quantities;
};

/// Whether a search with these options would use a guide.
bool takes_guide(const SearchOptions& options, int dimensions);

/// The budget counts exact evaluations. With no guide and no limits this is `maximize`.
GuidedResult maximize_guided(const GuidedProblem& problem, const SearchOptions& options);

}  // namespace tmopt
