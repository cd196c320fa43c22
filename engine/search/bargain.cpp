#include "tmopt/engine/search/bargain.hpp"

#include <algorithm>

#include "tmopt/support/jobs.hpp"
#include "tmopt/support/text.hpp"

namespace tmopt {
namespace {

// In regrets: the shortfall that does not matter, and how near two must be for both to steer a gradient.
constexpr double kRegretTolerance = 0.005;
constexpr double kRegretSoftness = 0.03;
// As a share of a side's span. Optima that are any closer are one to it, and must not make it divide by 0.
constexpr double kLeastRange = 1e-5;

double value_of(const Objective& objective, const Candidate& candidate, Evaluator& evaluator) {
  const MetricNames metrics = objective.value.metrics();
  return objective.value.value(metrics, evaluator.scores(candidate, metrics));
}

}  // namespace

Bargain::Bargain(const Criteria& criteria, std::vector<Candidate> optima) : optima_(std::move(optima)) {
  for (const Criterion& criterion : criteria) sides_.push_back(extreme_of(criterion, Extreme::best));
}

std::vector<ScoreRange> Bargain::ranges(Evaluator& evaluator) const {
  MetricNames metrics;
  for (const Objective& side : sides_) append_new(metrics, side.metrics());
  const std::vector<Scores> rows = evaluator.scores(optima_, metrics);
  std::vector<ScoreRange> ranges;
  for (const Objective& side : sides_) {
    std::vector<double> values(rows.size());
    std::ranges::transform(rows, values.begin(),
                           [&](const Scores& row) { return side.value.value(metrics, row); });
    const auto [worst, best] = std::ranges::minmax(values);
    ranges.push_back({std::min(worst, best - kLeastRange * side.span), best});
  }
  return ranges;
}

std::vector<double> Bargain::regrets(const Candidate& candidate, Evaluator& evaluator) const {
  std::vector<double> regrets;
  for (const ScoreRange& range : ranges(evaluator))
    regrets.push_back(1 - range.normalize(value_of(sides_[regrets.size()], candidate, evaluator)));
  return regrets;
}

Objective Bargain::objective(const Shares& shares, Evaluator& evaluator) const {
  std::vector<Formula> gains;
  // The mean part of their spans that lies between the sides' optima. It makes an operator's penalty weigh
  // about as it did for those.
  double disputed = 0;
  Candidate start = optima_[0];
  double mixed = 0;
  for (const ScoreRange& range : ranges(evaluator)) {
    const size_t i = gains.size();
    gains.push_back(normalized(sides_[i].value, range) + -shares[i]);
    disputed += shares[i] * (range.best - range.worst) / sides_[i].span;
    mixed += shares[i];
    start = part_way(start, optima_[i], shares[i] / mixed);
  }
  return {.value = Formula::least(gains, kRegretSoftness),
          .span = 1 / disputed,
          .tolerance = kRegretTolerance,
          .start = start};
}

SearchOutcome Bargain::settle(const Objective::Aim& aim, const Driver& driver,
                              const Referees& referees) const {
  Hints hints;
  for (const Candidate& optimum : optima_) hints.must_measure.push_back(driver.point_of(optimum));
  return maximize_within(referees, driver, aim, hints);
}

// An optimum is not quite the best: its search stopped somewhere, and a fit paid for its penalties. A picture
// that passes it would beat that end of the row on both sides, and is sought again just short of it.
SearchOutcome Bargain::settle_between(const Shares& shares, const Driver& driver,
                                      const Referees& referees) const {
  SearchOutcome free =
      settle([&](Evaluator& evaluator) { return objective(shares, evaluator); }, driver, referees);
  if (std::ranges::min(regrets(free.candidate, driver.evaluator())) >= 0) return free;
  const auto short_of_ends = [&](Evaluator& evaluator) {
    Objective held = objective(shares, evaluator);
    for (const ScoreRange& range : ranges(evaluator)) {
      const size_t i = held.limits.size();
      held.limits.push_back({normalized(sides_[i].value, range),
                             {.most = 1 - kRegretTolerance, .scale = 1},
                             std::nullopt,
                             optima_[1 - i]});
    }
    return held;
  };
  return settle(short_of_ends, driver, referees);
}

SearchOutcome Bargain::agree(const Driver& driver, const Referees& referees) const {
  const Shares equal(sides_.size(), 1 / static_cast<double>(sides_.size()));
  return settle([&](Evaluator& evaluator) { return objective(equal, evaluator); }, driver, referees);
}

std::vector<SearchOutcome> Bargain::front(int count, const Driver& driver, const Referees& referees) const {
  const auto shares_at = [&](int i) {
    const double second = (i + 1.0) / (count - 1);
    return Shares{1 - second, second};
  };
  std::vector<SearchOutcome> found(count - 2);
  parallel_jobs(
      count - 2, [&](int i) { found[i] = settle_between(shares_at(i), driver, referees); },
      driver.searches_at_once());
  // A search that fell short takes a neighbour's picture, if that suits its own place better.
  std::vector<SearchOutcome> row = found;
  for (int i = 0; i < count - 2; ++i) {
    const Objective place = objective(shares_at(i), driver.evaluator());
    const auto merit = [&](const SearchOutcome& outcome) {
      return std::pair(outcome.within_limits, value_of(place, outcome.candidate, driver.evaluator()));
    };
    for (const SearchOutcome& other : found) {
      if (merit(other) > merit(row[i])) row[i] = other;
    }
  }
  return row;
}

}  // namespace tmopt
