#include "tmopt/engine/search/optimisation.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <mutex>

#include "tmopt/engine/search/bargain.hpp"
#include "tmopt/metrics/lost_shadows.hpp"
#include "tmopt/support/jobs.hpp"

namespace tmopt {

Criteria Optimisation::all_criteria() const {
  Criteria all = criteria;
  for (const Referee& referee : referees) all.push_back(referee.criterion);
  return all;
}

Optimisation Optimisation::normalized_as(const Criteria& normalized) const {
  const ScoreRanges ranges = blend_ranges(normalized);
  Optimisation same = *this;
  same.criteria = with_ranges(criteria, ranges);
  for (Referee& referee : same.referees) referee.criterion = with_ranges({referee.criterion}, ranges)[0];
  return same;
}

SearchOutcome Optimisation::find(const Evaluators& evaluators, const Driver::Advance& advance) const {
  // On a scene so large that it has guides, fewer finish the fit than for one metric, since each scores all.
  constexpr int kAgreeingEvaluations = 9;
  constexpr double kCoarseCost = 0.1;  // of a whole search
  const MetricNames metrics = metric_names(all_criteria());
  const bool agrees = criteria.size() > 1;
  const bool is_coarse =
      agrees && evaluators.make_coarse && goes_by_gradient(space.info(), metrics, settings.options.algorithm);
  const double cost = is_coarse ? kCoarseCost : 1;
  const double total = 1 + cost * static_cast<double>(referees.size() + (agrees ? criteria.size() : 0));
  std::mutex lock;
  const auto advance_by = [&](double weight) {
    return [&, weight](double share) {
      const std::scoped_lock held(lock);
      advance(weight * share / total);
    };
  };
  SearchOptions options = settings.options;
  if (is_coarse && evaluators.guides && options.budget == 0) options.budget = kAgreeingEvaluations;
  const Driver driver(evaluators, space, options, advance_by(1));
  Referees appointed = referees;
  std::vector<Candidate> optima(agrees ? criteria.size() : 0);
  {
    // A budget counts only evaluations at full size.
    const Driver first = is_coarse ? Driver({evaluators.make_coarse(space.info(), metrics)}, space,
                                            {.seed = settings.options.seed}, advance_by(cost))
                                   : driver;
    for (Referee& referee : appointed)
      referee.best = first.extreme(referee.criterion, Extreme::best).candidate;
    parallel_jobs(
        static_cast<int>(optima.size()),
        [&](int i) { optima[i] = best_within(appointed, first, criteria[i]).candidate; },
        first.searches_at_once());
  }
  return agrees ? Bargain(criteria, optima).agree(driver, appointed)
                : best_within(appointed, driver, criteria[0]);
}

std::vector<Message> cautions_about(const SearchOutcome& best, const Evaluators& evaluators) {
  const auto& guides = evaluators.guides;
  const bool is_guided = guides && !guides->used_by({kLostShadows}, *best.candidate.info).empty();
  Evaluator& evaluator = is_guided ? *guides : *evaluators.exact;
  std::vector<Message> cautions;
  if (!best.within_limits)
    cautions.push_back("no picture was found that keeps all the limits, so this one comes nearest; ease " +
                       mention("within"));
  if (std::ranges::count(best.record.within, kLostShadows, &RefereeRecord::referee) == 0 &&
      evaluator.scores(best.candidate, {kLostShadows})[0] > kAlarmingLostShadows) {
    cautions.push_back(
        fmt::format("the shadows are lost: over {:g}% of the picture is black where the scene is "
                    "not; convert keeps them, and so does ",
                    100 * kAlarmingLostShadows) +
        mention("referee", kLostShadows) + " with " +
        mention("within", fmt::format("{}", kAllowedLostShadows)));
  }
  return cautions;
}

}  // namespace tmopt
