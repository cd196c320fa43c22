#include "tmopt/engine/search/referee.hpp"

namespace tmopt {

Objective::Limit Referee::limit(Evaluator& evaluator) const {
  Limits bounds{.scale = within};
  (criterion.direction() > 0 ? bounds.least : bounds.most) =
      criterion.score(evaluator, best) - criterion.direction() * within;
  return {criterion.formula(), bounds, best, best};
}

RefereeRecord Referee::record(const Candidate& candidate, Evaluator& evaluator) const {
  const double top = criterion.score(evaluator, best);
  return {criterion.name, within, top, criterion.direction() * (top - criterion.score(evaluator, candidate))};
}

SearchOutcome maximize_within(const Referees& referees, const Driver& driver, const Objective::Aim& aim,
                              Hints hints) {
  // These limits are narrow, and a search that took their width for a large excess would crawl along them.
  constexpr double kLimitsInLargeExcess = 10;
  const Objective::Aim limited = [&](Evaluator& evaluator) {
    Objective objective = aim(evaluator);
    for (const Referee& referee : referees)
      objective.limits.emplace_back(referee.limit(evaluator)).bounds.scale *= kLimitsInLargeExcess;
    return objective;
  };
  Objective objective = limited(driver.evaluator());
  objective.on_copy = limited;
  for (const Referee& referee : referees) hints.must_measure.push_back(driver.point_of(referee.best));
  hints.points = hints.must_measure;
  SearchOutcome outcome = driver.maximize(objective, hints);
  for (const Referee& referee : referees)
    outcome.record.within.push_back(referee.record(outcome.candidate, driver.evaluator()));
  return outcome;
}

SearchOutcome best_within(const Referees& referees, const Driver& driver, const Criterion& criterion) {
  if (referees.empty()) return driver.extreme(criterion, Extreme::best);
  SearchOutcome outcome = maximize_within(
      referees, driver, [&](Evaluator& /*any*/) { return extreme_of(criterion, Extreme::best); }, {});
  outcome.record.metric = criterion.name;
  return outcome;
}

}  // namespace tmopt
