#include "tmopt/studies/search/searcher.hpp"

#include <algorithm>
#include <atomic>
#include <utility>

#include "tmopt/optimizer/algorithms.hpp"
#include "tmopt/studies/search/gradient_fit.hpp"
#include "tmopt/support/jobs.hpp"

namespace tmopt {

namespace {

constexpr double kGapTolerance = 0.01;

// As in Quantity. Tiles miss the coarse scales, and have seams.
double doubt_about(const std::map<Guide, Size>& guides) {
  if (guides.contains(Guide::tiles)) return 0.5;
  return guides.contains(Guide::sampled) || guides.contains(Guide::densely_sampled) ? 0.2 : 1e-4;
}

// Reports a search's steps, and the rest of them when it ends.
class StepCount {
 public:
  explicit StepCount(const std::function<void(int)>& advance) : advance_(advance) {}
  void step() {
    if (++steps_ <= Searcher::kStepsPerSearch) advance_(1);
  }
  void finish() { advance_(std::max(0, Searcher::kStepsPerSearch - steps_)); }

 private:
  const std::function<void(int)>& advance_;
  std::atomic<int> steps_{0};
};

}  // namespace

Searcher::Searcher(Workbench& bench, const Guides& guides, Space space, SearchOptions options,
                   std::function<void(int)> advance)
    : bench_(bench),
      guides_(guides),
      space_(std::move(space)),
      options_(std::move(options)),
      advance_(std::move(advance)),
      start_(opening_points({nullptr, space_.start(bench.prepared_operator(space_.info().name)), {}},
                            options_)[0]) {}

Candidate Searcher::candidate_at(const Point& point) const {
  const Operator& prepared = bench_.prepared_operator(space_.info().name);
  return point == start_ ? space_.clamped_defaults() : space_.at(point, prepared);
}

Candidate Searcher::start() const {
  return space_.info().has_gradient ? exposed_defaults(bench_, space_) : candidate_at(start_);
}

Point Searcher::point_of(const Candidate& candidate) const {
  if (candidate == candidate_at(start_)) return start_;
  return Trials::snap(space_.point_of(candidate, bench_.prepared_operator(space_.info().name)));
}

// The worst pictures, and so the largest gaps, are mostly at the edges of the box.
std::vector<Point> Searcher::corners() const {
  constexpr int kMostDimensions = 4;
  std::vector<Point> points;
  for (int bits = 0; space_.dimensions() <= kMostDimensions && bits < 1 << space_.dimensions(); ++bits) {
    Point& corner = points.emplace_back();
    for (int axis = 0; axis < space_.dimensions(); ++axis) corner.push_back((bits >> axis) & 1);
  }
  return points;
}

bool Searcher::by_gradient(const std::vector<std::string>& criteria) const {
  return std::ranges::all_of(criteria, [&](const std::string& name) {
    return fits_by_gradient(space_.info(), bench_.criterion(name), options_.algorithm);
  });
}

bool Searcher::is_guided(const std::vector<std::string>& criteria) const {
  if (!takes_guide(options_, space_.dimensions()) || !guides_.serve(criteria, space_.info())) return false;
  // The scene itself saves no work unless another guide takes part, and would break a budget.
  const std::map<Guide, Size> used = guides_.used_by(criteria);
  return !used.contains(Guide::whole) || (used.size() > 1 && options_.budget == 0);
}

Found Searcher::fit(const Goal& goal) const {
  double done = 0;
  int steps = 0;
  const auto advance = [&](double share) {
    const auto reached = static_cast<int>(std::min(done += share, 1.0) * kStepsPerSearch);
    advance_(reached - std::exchange(steps, reached));
  };
  const Fit fit =
      fit_by_gradient(std::array{&bench_}, space_, goal, JointAim::mean, options_.budget, advance);
  advance_(kStepsPerSearch - steps);
  const Point point = space_.point_of(fit.candidate, bench_.prepared_operator(space_.info().name));
  SearchResult search{{point, std::ranges::max(fit.scores)}, {}, fit.stop};
  for (const double score : fit.scores) search.trials.push_back({{}, score});
  return {fit.candidate, std::move(search), space_.on_bounds(point), kGradientAlgorithm,
          GoalMeter(goal, bench_).keeps_limits(fit.candidate)};
}

void Searcher::survey(std::vector<std::string> criteria, bool with_corners) {
  std::erase_if(criteria, [&](const std::string& criterion) { return by_gradient({criterion}); });
  score_ahead(opening_points({nullptr, start_, with_corners ? corners() : std::vector<Point>()}, options_),
              criteria);
}

void Searcher::survey_for_contests(const std::vector<std::string>& rivals) {
  if (by_gradient(rivals) || !is_guided(rivals)) return;
  std::vector<Point> points =
      space_filling_points(space_.dimensions(), 8 << space_.dimensions(), ~options_.seed);
  for (Point& point : points) point = Trials::snap(point);
  score_ahead(points, rivals);
}

void Searcher::share(const std::vector<const Found*>& searches, const std::vector<std::string>& criteria) {
  if (by_gradient(criteria)) return;
  std::vector<Point> ends;
  for (const Found* found : searches) {
    ends.push_back(found->search.best.point);
    learn(*found);
  }
  score_ahead(ends, criteria);
}

void Searcher::score_ahead(const std::vector<Point>& points, const std::vector<std::string>& criteria) {
  std::array<std::vector<std::string>, 2> exact_and_guided;
  for (const std::string& name : criteria) exact_and_guided[is_guided({name}) ? 1 : 0].push_back(name);
  parallel_jobs(
      static_cast<int>(points.size()),
      [&](int i) {
        bench_.scores(candidate_at(points[i]), exact_and_guided[0]);
        if (!exact_and_guided[1].empty()) guides_.scores(candidate_at(points[i]), exact_and_guided[1]);
      },
      options_.at_once);
  shared_.insert(shared_.end(), points.begin(), points.end());
}

void Searcher::learn(const Found& found) {
  for (const auto& [criterion, measurements] : found.measurements) {
    std::vector<Measurement>& known = measurements_[criterion];
    for (const Measurement& each : measurements) {
      if (std::ranges::count(known, each.point, &Measurement::point) == 0) known.push_back(each);
    }
  }
}

Found Searcher::found_by(SearchResult search, std::string algorithm) const {
  const Point best = search.best.point;
  return {candidate_at(best), std::move(search), space_.on_bounds(best), std::move(algorithm)};
}

// `problem` comes with its hints and its manner.
Found Searcher::find(const Goal& goal, GuidedProblem problem) const {
  const std::vector<std::string> criteria = goal.criteria();
  if (by_gradient(criteria)) return fit(goal);
  StepCount count(advance_);
  const auto read_by = [&](const GoalMeter& meter) {
    return [&](const Point& point) {
      Readings readings = meter(candidate_at(point));
      count.step();
      return readings;
    };
  };
  const GoalMeter exact(goal, bench_);
  problem.objective = [&](const Readings& readings) { return goal.value(readings); };
  problem.exact = read_by(exact);
  problem.start = goal.start ? point_of(*goal.start) : start_;
  problem.tolerance = goal.tolerance;
  for (const Limits& limits : exact.limits()) problem.quantities.push_back({limits});
  std::optional<GoalMeter> guide;
  if (is_guided(criteria)) {
    problem.guide = read_by(guide.emplace(
        goal, [&](const Candidate& candidate) { return guides_.render_sampled(candidate); },
        [&](const Candidate& candidate, const auto&) { return guides_.scores(candidate, criteria); }));
    for (size_t i = 0; i < criteria.size(); ++i) {
      problem.quantities[i].perfect = bench_.criterion(criteria[i]).nominal.best;
      problem.quantities[i].doubt = doubt_about(guides_.used_by({criteria[i]}));
      if (const auto* known = measurements_.find(criteria[i])) problem.quantities[i].measurements = *known;
    }
  }
  GuidedResult result = maximize_guided(problem, options_);
  count.finish();
  Found found = found_by(std::move(result.search), options_.algorithm);
  found.within_limits = result.within_limits;
  if (!guide) return found;
  found.guides = guides_.used_by(criteria);
  found.guide_evaluations = result.guide_evaluations;
  for (size_t i = 0; i < criteria.size(); ++i)
    found.measurements[criteria[i]] = result.quantities[i].measurements;
  return found;
}

Found Searcher::extreme(const std::string& criterion, bool best, const Goal& limits) const {
  const Goal goal = extreme_goal(bench_.criterion(criterion), best, limits);
  if (goal.is_limited()) return find(goal, {.hints = shared_});
  // A guide is least like the scene in the corners, where pictures are all but black or white.
  if (!best) return find(goal, {.hints = corners(), .must_measure = corners()});
  return find(goal, {.must_measure = {start_}});
}

std::array<double, 2> Searcher::normalized(const Rivals& rivals, const Candidate& candidate) const {
  const std::vector<double> scores = bench_.scores(candidate, rivals.criteria);
  return {rivals.ranges[0].normalize(scores[0]), rivals.ranges[1].normalize(scores[1])};
}

Found Searcher::lead(const Rivals& rivals, Goal limits) const {
  limits.add(rivals.criteria[0], rivals.ranges[0], 1);
  limits.add(rivals.criteria[1], rivals.ranges[1], -1);
  limits.tolerance = kGapTolerance;
  return find(limits, {.hints = shared_, .opposite_competes = true});
}

Found Searcher::on_level(const Rivals& rivals, bool best, Goal limits) const {
  const Candidate from = limits.start.value_or(start());
  const double level = normalized(rivals, from)[0];
  const double sign = best ? 1 : -1;
  if (limits.is_limited() || by_gradient(rivals.criteria)) {
    limits.add(rivals.criteria[1], rivals.ranges[1], sign);
    limits.tolerance = kGapTolerance;
    limits.term(rivals.criteria[0]).limits.narrow(level_limits(rivals.ranges[0], level, kLevelTolerance));
    return find(limits, {.hints = shared_, .must_measure = {point_of(from)}});
  }
  StepCount count(advance_);
  const auto varied = [&](const Point& point) {
    const double value = sign * normalized(rivals, candidate_at(point))[1];
    count.step();
    return value;
  };
  const auto deviation = [&](const Point& point) {
    return normalized(rivals, candidate_at(point))[0] - level;
  };
  SearchResult search =
      maximize_on_level({varied, point_of(from), shared_}, deviation, kLevelTolerance, options_);
  count.finish();
  return found_by(std::move(search), "cobyla");
}

ScoreRanges nominal_ranges(const std::vector<MetricChoice>& metrics) {
  ScoreRanges ranges;
  for (const MetricChoice& metric : metrics) ranges[metric.name] = {metric.info->worst, metric.info->best};
  return ranges;
}

ScoreRanges searched_ranges(Workbench& bench, const std::vector<MetricChoice>& metrics, int at_once,
                            const std::function<void(int)>& advance) {
  ScoreRanges ranges = nominal_ranges(metrics);
  if (metrics.empty()) return ranges;
  const Guides none;
  Searcher searcher(bench, none, Space(Tuning()), {.at_once = at_once}, advance);
  searcher.survey(ranges.names(), true);
  parallel_jobs(
      2 * static_cast<int>(metrics.size()),
      [&](int job) {
        const std::string& metric = metrics[job / 2].name;
        const bool best = job % 2 == 0;
        const double score = bench.scores(searcher.extreme(metric, best).candidate, {metric})[0];
        (best ? ranges[metric].best : ranges[metric].worst) = score;
      },
      at_once > 0 ? 1 : 0);
  return ranges;
}

}  // namespace tmopt
