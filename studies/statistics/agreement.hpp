// Statistics of a design in which every observer judges every pair once: Kendall and Babington Smith (1940),
// as Ledda et al. (2005) apply them.
#pragma once

#include <optional>
#include <vector>

#include "tmopt/studies/statistics/wins.hpp"

namespace tmopt {

/// The number of votes on each pair, if that is the same for all and not 0.
std::optional<int> votes_on_every_pair(const Wins& wins);

struct Agreement {
  /// The pairs of observers who agree, summed over the pairs of conditions.
  double agreeing_pairs = 0;
  /// Kendall's coefficient: 1 for unanimity, about 0 for chance.
  double u = 0;
  /// Its test against random voting.
  double chi_square = 0;
  int degrees = 0;
  double p = 1;
};

/// Requires the same number of votes, at least 2, on every pair.
Agreement kendall_agreement(const Wins& wins);

struct Consistency {
  long circular_triads = 0;
  /// Kendall's coefficient: 1 without circular triads, 0 with the most that there can be.
  double zeta = 1;
};

/// Of one observer. Requires one vote on every pair of at least 3 conditions.
Consistency kendall_consistency(const Wins& wins);

struct RangeTest {
  /// R′, and R⁺: the least difference in votes won that is significant.
  double critical_range = 0;
  long least_difference = 0;
  /// The longest runs of conditions that do not differ, the best first. They may overlap.
  Groups groups;
};

/// `won` holds the votes that each condition won, when each pair had `votes_per_pair`.
RangeTest range_test(const std::vector<long>& won, int votes_per_pair, double alpha);

}  // namespace tmopt
