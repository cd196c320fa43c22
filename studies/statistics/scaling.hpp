#pragma once

#include <optional>
#include <vector>

#include "tmopt/studies/statistics/wins.hpp"
#include "tmopt/support/monitor.hpp"

namespace tmopt {

/// The standard deviation of a difference in JOD, with which a lead of 1 JOD wins 75% of the votes.
inline constexpr double kJodSigma = 1.4826;

struct ScalingOptions {
  /// Whether to favour distances like the others in the data, which tames unanimous pairs.
  bool prior = true;
  /// The condition that scores 0. Without one, the mean does.
  std::optional<int> anchor;
};

struct Scale {
  /// Just-objectionable differences; higher is better.
  std::vector<double> jod;
  /// With more than one, their best members were tied by invented votes.
  Groups components;
  /// With more than one, the gaps between them are not measurements. See dominance_groups.
  Groups tiers;

  bool disconnected() const { return components.size() > 1; }
  bool one_sided() const { return tiers.size() > 1; }
};

/// Thurstone's case V by maximum likelihood, with the distance prior of Perez-Ortiz and Mantiuk (2017).
Scale scale_to_jod(Wins wins, const ScalingOptions& options = {});

/// For each ballot, the scores that scale_to_jod gives to all the others, but for a common shift.
std::vector<std::vector<double>> scale_without_each(const Panel& panel, const Monitor& monitor);

}  // namespace tmopt
