// Active sampling for pairwise comparisons (ASAP), after Mikhailiuk et al. (2021).
#pragma once

#include <span>
#include <utility>
#include <vector>

#include "tmopt/studies/statistics/random.hpp"
#include "tmopt/studies/statistics/wins.hpp"
#include "tmopt/support/monitor.hpp"

namespace tmopt {

/// What the votes say of the scores, as independent normal variables found by expectation propagation.
/// One unit is kJodSigma JOD. Its prior pulls scores together, so it serves to choose pairs, not to report.
class Posterior {
 public:
  explicit Posterior(const Wins& wins, const Monitor& monitor = {});
  ~Posterior();
  Posterior(const Posterior&) = delete;
  Posterior& operator=(const Posterior&) = delete;

  double mean(int condition) const;
  double variance(int condition) const;
  double win_probability(int winner, int loser) const;

  /// The information, in nats, to be expected from one more vote on a pair. That vote's news spreads one
  /// comparison further with each of the `sweeps`.
  double expected_gain(int i, int j, int sweeps) const;

 private:
  struct Gaussian;
  struct Factor;

  static void sweep(std::span<Factor> factors, std::vector<Gaussian>& beliefs);
  void centre();

  std::vector<Factor> factors_;
  std::vector<Gaussian> beliefs_;
};

/// The sweeps that the authors' program makes for an imagined vote.
inline constexpr int kSchedulingSweeps = 4;

struct RatedPair {
  int i = 0;
  int j = 0;
  double gain = 0;
};

/// Every pair with its expected gain. All are equal until there are enough votes to link the conditions.
std::vector<RatedPair> rate_pairs(const Wins& wins, int sweeps = kSchedulingSweeps,
                                  const Monitor& monitor = {});

/// The spanning tree of the greatest gain, the most informative pair first. Equal gains come in random order.
std::vector<std::pair<int, int>> spanning_batch(std::vector<RatedPair> pairs, int conditions, Draws& draws);

/// The pairs to compare next.
inline std::vector<std::pair<int, int>> asap_batch(const Wins& wins, Draws& draws,
                                                   int sweeps = kSchedulingSweeps) {
  return spanning_batch(rate_pairs(wins, sweeps), wins.size(), draws);
}

}  // namespace tmopt
