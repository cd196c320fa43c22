#pragma once

#include <optional>
#include <vector>

#include "tmopt/studies/statistics/distributions.hpp"

namespace tmopt {

/// A plane through scores that were measured on a grid of parameters.
struct Trend {
  /// For each axis, the change in score for a unit of its parameter, with the other axes held.
  std::vector<double> slopes;
  /// From the slopes of the bootstrap samples; empty without those.
  std::vector<ConfidenceInterval> intervals;
  /// The share of the scores' variance that the plane explains.
  double r_squared = 0;
};

/// Least squares over points[condition][axis], scores[condition] and, unless it is empty,
/// samples[condition][sample]. Absent if the points cannot tell the axes apart.
std::optional<Trend> fit_trend(const std::vector<std::vector<double>>& points,
                               const std::vector<double>& scores,
                               const std::vector<std::vector<double>>& samples);

}  // namespace tmopt
