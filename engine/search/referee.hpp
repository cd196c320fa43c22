// Limits that keep a search to pictures which other criteria score near their best.
#pragma once

#include "tmopt/engine/search/driver.hpp"

namespace tmopt {

struct Referee {
  Criterion criterion;
  /// How far from its best a picture may score, in its own unit.
  double within = 0;
  Candidate best;

  Objective::Limit limit(Evaluator& evaluator) const;
  RefereeRecord record(const Candidate& candidate, Evaluator& evaluator) const;
};

using Referees = std::vector<Referee>;

/// The best for an aim that all the referees allow, with their verdicts in its record.
SearchOutcome maximize_within(const Referees& referees, const Driver& driver, const Objective::Aim& aim,
                              Hints hints);
/// The same for a criterion, which the record names.
SearchOutcome best_within(const Referees& referees, const Driver& driver, const Criterion& criterion);

}  // namespace tmopt
