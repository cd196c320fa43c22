// Pictures between the optima of several objectives.
#pragma once

#include "tmopt/engine/search/referee.hpp"

namespace tmopt {

/// A picture's regret by one side is how far it falls below the best of the optima, as a share of how far the
/// worst of them does. So no weights are needed, and the sides' units do not matter.
class Bargain {
 public:
  /// Requires two sides or more, and the optimum of each.
  Bargain(std::vector<Objective> sides, std::vector<Candidate> optima)
      : sides_(std::move(sides)), optima_(std::move(optima)) {}
  Bargain(const Criteria& criteria, std::vector<Candidate> optima);

  /// One for each side.
  std::vector<double> regrets(const Candidate& candidate, Evaluator& evaluator) const;

  /// The picture with the least largest regret: the solution of Kalai and Smorodinsky 1975.
  SearchOutcome agree(const Driver& driver, const Referees& referees) const;
  /// For two sides, the pictures between the ends of a row of `count`, from the first optimum to the second.
  /// The difference of their regrets grows evenly, and none is beaten by another on both sides.
  std::vector<SearchOutcome> front(int count, const Driver& driver, const Referees& referees) const;

 private:
  /// A share for each side, which add up to 1. A side's regret may exceed another's by as much as its share
  /// is smaller.
  using Shares = std::vector<double>;

  std::vector<ScoreRange> ranges(Evaluator& evaluator) const;
  Objective objective(const Shares& shares, Evaluator& evaluator) const;
  SearchOutcome settle(const Objective::Aim& aim, const Driver& driver, const Referees& referees) const;
  SearchOutcome settle_between(const Shares& shares, const Driver& driver, const Referees& referees) const;

  std::vector<Objective> sides_;
  std::vector<Candidate> optima_;
};

}  // namespace tmopt
