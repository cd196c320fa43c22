#pragma once

#include <functional>
#include <span>
#include <string>
#include <vector>

#include "tmopt/optimizer/stop.hpp"

namespace tmopt {

/// A place in the unit cube.
using Point = std::vector<double>;

/// The points that a search asks for at once. They may be evaluated side by side.
using Batch = std::span<const Point>;
using BatchFunction = std::function<std::vector<double>(Batch)>;

/// Evaluates the points of a batch by `function`, on several threads.
BatchFunction pointwise(std::function<double(const Point&)> function);

struct Problem {
  /// To be maximised. It gives a value for each point, and is never asked twice for one.
  BatchFunction objective;
  /// Evaluated first, so that the result is no worse. Its size is the number of dimensions.
  Point start;
  /// More points to try at the outset.
  std::vector<Point> hints;
};

struct SearchOptions {
  std::string algorithm = "auto";
  /// The most evaluations; 0 for a limit that the algorithm rarely reaches.
  int budget = 0;
  unsigned seed = 1;
};

struct Trial {
  Point point;
  double value = 0;
};

struct SearchResult {
  Trial best;
  /// Every evaluation, in an order that does not depend on the threads.
  std::vector<Trial> trials;
  Stop stop = Stop::converged;
  /// Points that only a guide has scored, with the values that the objective is expected to have there.
  std::vector<Trial> estimates;
};

struct Algorithm {
  std::string name;
  std::string summary;
};

std::vector<Algorithm> all_algorithms();

/// Throws a UsageError for an unknown algorithm or a negative budget.
void check_options(const SearchOptions& options);

/// A value that is NaN counts as the worst. An exception from the objective reaches the caller.
SearchResult maximize(const Problem& problem, const SearchOptions& options);

/// The points that maximize will evaluate whatever the objective, for searches that can share that work.
std::vector<Point> opening_points(const Problem& problem, const SearchOptions& options);

}  // namespace tmopt
