// First `auto` finds the hills on the guide, or without one on the quantities themselves. Then each exact
// evaluation goes where most is expected to be gained, and corrects the guide, until that gain is too small.
#include "tmopt/optimizer/guided.hpp"

#include <algorithm>
#include <array>
#include <optional>
#include <utility>

#include "tmopt/optimizer/acquisition.hpp"
#include "tmopt/optimizer/algorithms.hpp"
#include "tmopt/optimizer/cliffs.hpp"
#include "tmopt/optimizer/observations.hpp"
#include "tmopt/support/jobs.hpp"

namespace tmopt {
namespace {

// Of the tolerance: the expected gain that is not worth an evaluation.
constexpr double kLeastExpectedGain = 0.05;
// That grows by this factor with each exact evaluation, so that a noisy score does not hold the search for
// ever.
constexpr double kImpatience = 1.12;
// In tolerances: how far a search must trail its opposite to have lost, after which it ends this much sooner.
constexpr double kLostBy = 4;
constexpr double kHasteWhenLost = 10;
// Along a limit, the last gains cost the most evaluations. A guided search for a gap or for a worst score
// ends this much sooner there.
constexpr double kHasteAlongLimit = 2;
// In spreads of the objective, what an excess of one scale over a limit costs a search that knows no limits.
constexpr double kExcessPenalty = 8;
// For each dimension: the exact evaluations after which a guide has failed, and the probes of the guide.
constexpr int kMostCorrections = 15;
constexpr int kMostProbes = 20;
// Under a limit no climb has explored the guide, and no climb can follow a thin level far. So this many more
// come first, which go where the surrogate is rough.
constexpr int kExploringProbes = 10;
// To find the next point, and to make sure that there is none.
constexpr size_t kAscents = 4;
constexpr size_t kAscentsBeforeEnd = 16;

double deviation_of(const std::vector<double>& values) {
  const auto count = static_cast<double>(values.size());
  double mean = 0;
  double variance = 0;
  for (const double value : values) mean += value / count;
  for (const double value : values) variance += (value - mean) * (value - mean) / count;
  return std::sqrt(variance);
}

bool has_limits(const Quantity& quantity) { return quantity.limits.any(); }

class GuidedSearch {
 public:
  GuidedSearch(const GuidedProblem& problem, const SearchOptions& options)
      : problem_(problem),
        options_(options),
        dimensions_(static_cast<int>(problem.start.size())),
        has_tolerance_(std::isfinite(problem.tolerance)),
        guided_(problem.guide && takes_guide(options, dimensions_)),
        budget_(budget_of({nullptr, problem.start, problem.hints}, options)),
        exact_(problem.exact),
        guide_(problem.guide),
        cheap_(guided_ ? guide_ : exact_) {}

  GuidedResult run() {
    if (guided_) return result(follow_guide());
    const auto limited = std::ranges::count_if(problem_.quantities, has_limits);
    if (limited == 1 && holds_level() && dimensions_ > 0) return result(keep_to_level(), "cobyla");
    if (is_limited()) measure_spreads(opening_with(options_));
    const Stop stop = explore(exact_, problem_.hints, options_);
    return result(is_limited() && stop == Stop::converged && takes_guide(options_, dimensions_) ? correct()
                                                                                                : stop);
  }

 private:
  int remaining() const { return budget_ - static_cast<int>(exact_.points.size()); }

  bool is_limited() const { return std::ranges::any_of(problem_.quantities, has_limits); }

  bool holds_level() const {
    const auto is_band = [](const Quantity& each) {
      return std::isfinite(each.limits.most - each.limits.least);
    };
    return std::ranges::any_of(problem_.quantities, is_band);
  }

  std::vector<Point> opening_with(const SearchOptions& options) const {
    return opening_points({nullptr, problem_.start, problem_.hints}, options);
  }

  // A level is a thin slice of the cube, which a penalty finds only with many evaluations.
  Stop keep_to_level() {
    constexpr double kScalesInUnit = 5;
    const auto held = std::ranges::find_if(problem_.quantities, has_limits);
    const Limits& limits = held->limits;
    const double unit = kScalesInUnit * limits.scale;
    const auto deviation = [&](const Point& point) {
      return (exact_.at(point)[held - problem_.quantities.begin()] - (limits.least + limits.most) / 2) / unit;
    };
    const Problem plain{penalised(exact_), problem_.start};
    Trials trials(plain, budget_);
    trials.evaluate(opening_with(options_));
    const Stop stop =
        follow_level(trials, {deviation, (limits.most - limits.least) / 2 / unit}, options_.seed);
    for (const Trial& trial : trials.all()) exact_.list(trial.point);
    return stop;
  }

  Stop follow_guide() {
    // A small budget does not bind the guide, and a large one buys a closer look at it.
    SearchOptions on_guide = options_;
    if (on_guide.budget <= budget_of({nullptr, problem_.start}, {})) on_guide.budget = 0;
    const std::vector<Point> opening = opening_with(on_guide);
    measure_spreads(opening);
    for (const Point& point : opening) guide_.list(point);
    // Limits cut most hills off, and the forecasts follow their edges better than a climb does.
    if (!is_limited()) explore(guide_, problem_.hints, on_guide);
    for (const Point& point : problem_.must_measure) {
      if (remaining() > 0) measure(Trials::snap(point));
    }
    const auto like_first = [&](const Point& point) { return guide_.at(point) == guide_.at(opening[0]); };
    if (std::ranges::all_of(opening, like_first)) return explore_exactly();
    Stop stop = correct();
    if (stop != Stop::converged || is_limited() || problem_.opposite_competes) return stop;
    if (std::ssize(exact_.points) < kMostCorrections * dimensions_ && probe_flanks()) stop = correct();
    return stop == Stop::converged && guide_misleads() ? climb_exactly() : stop;
  }

  // Whether its error varies so much among the best few points that no correction can be trusted there.
  bool guide_misleads() {
    constexpr size_t kBestFew = 5;
    constexpr double kMostTolerances = 8;
    if (std::ssize(exact_.points) > kMostCorrections * dimensions_) return false;  // it was given up
    const double most_variation = kMostTolerances * problem_.tolerance;
    const Point top = best();
    const auto above_top = [&](Observations& observations, const Point& point) {
      return problem_.objective(observations.at(point)) - problem_.objective(observations.at(top));
    };
    std::vector<std::pair<double, double>> values_and_errors;
    for (const Point& point : exact_.points) {
      const double value = above_top(exact_, point);
      const double guessed = above_top(guide_, point);
      // A point that both put far below the top tells nothing of the error up there.
      if (std::max(value, guessed) >= -most_variation) values_and_errors.emplace_back(value, value - guessed);
    }
    std::ranges::sort(values_and_errors, std::greater());
    values_and_errors.resize(std::min(kBestFew, values_and_errors.size()));
    const auto [least, most] = std::ranges::minmax(values_and_errors, {}, &std::pair<double, double>::second);
    return most.second - least.second > most_variation;
  }

  Stop climb_exactly() {
    const Problem plain{penalised(exact_), problem_.start};
    Trials trials(plain, budget_);
    trials.evaluate(exact_.points);
    const Stop stop = refine_best(trials, kLeastExpectedGain * problem_.tolerance, options_.seed);
    for (const Trial& trial : trials.all()) exact_.list(trial.point);
    return stop;
  }

  // Evaluations gather along a ridge, and so cannot tell whether the guide has it a little to one side. Where
  // the ridge is sharp that matters, so this measures its flank, and returns whether it did.
  bool probe_flanks() {
    constexpr std::array kSteps = {0.005, -0.005, 0.01, -0.01, 0.02, -0.02, 0.04, -0.04};
    const Acquisition gains = acquisition();
    const Point top = best();
    const double flank = gains.expected_value(top) - 1.5 * problem_.tolerance;
    const size_t before = exact_.points.size();
    for (int axis = 0; axis < dimensions_ && remaining() > 0; ++axis) {
      // A flank that rises to the cube's face has its top there in any case.
      if (top[axis] == 0 || top[axis] == 1) continue;
      for (const double step : kSteps) {
        Point point = top;
        point[axis] += step;
        point = Trials::snap(point);
        if (gains.expected_value(point) > flank) continue;
        measure(point);
        break;
      }
    }
    return exact_.points.size() > before;
  }

  // Gaps and worst scores often peak on a face of the cube, where a surrogate is least to be trusted. This
  // looks at the guide on the faces near the best point, and returns whether any of that was new.
  bool probe_faces() {
    constexpr double kNear = 0.25;
    if (!guided_ || !(is_limited() || problem_.opposite_competes)) return false;
    const size_t before = guide_.points.size();
    for (int axis = 0; axis < dimensions_; ++axis) {
      Point point = best();
      const double face = std::round(point[axis]);
      if (std::abs(std::exchange(point[axis], face) - face) < kNear) guide_.list(point);
    }
    return guide_.points.size() > before;
  }

  // In scales.
  double excess(const Readings& readings) const {
    double sum = 0;
    for (size_t i = 0; i < problem_.quantities.size(); ++i) {
      const Limits& limits = problem_.quantities[i].limits;
      if (limits.any()) sum += std::abs(limits.excess(readings[i])) / limits.scale;
    }
    return sum;
  }

  void measure_spreads(const std::vector<Point>& opening) {
    const std::vector<Readings> all = cheap_.at(opening);
    std::vector<double> values(all.size());
    std::ranges::transform(all, values.begin(), problem_.objective);
    const double spread = std::max(deviation_of(values), 1e-12);
    penalty_ = kExcessPenalty * spread;
    problem_.tolerance = std::min(problem_.tolerance, problem_.opposite_competes ? HUGE_VAL : spread / 50);
    for (size_t i = 0; i < problem_.quantities.size(); ++i) spreads_.push_back(spread_of(i, all));
  }

  double spread_of(size_t quantity, const std::vector<Readings>& all) const {
    std::vector<double> values(all.size());
    std::ranges::transform(all, values.begin(), [&](const Readings& readings) { return readings[quantity]; });
    return std::max({deviation_of(values), problem_.quantities[quantity].limits.scale / 2, 1e-12});
  }

  BatchFunction penalised(Observations& observations) const {
    return [this, &observations](Batch batch) {
      std::vector<double> values;
      for (const Readings& readings : observations.at(batch))
        values.push_back(problem_.objective(readings) - penalty_ * excess(readings));
      return values;
    };
  }

  Stop explore(Observations& observations, const std::vector<Point>& hints, const SearchOptions& options) {
    const SearchResult search = maximize({penalised(observations), problem_.start, hints}, options);
    for (const Trial& trial : search.trials) observations.list(trial.point);
    return search.stop;
  }

  // For when the guide has been no help. What is known costs nothing, but still counts against the budget.
  Stop explore_exactly() {
    if (remaining() <= 0) return Stop::budget;
    SearchOptions rest = options_;
    rest.budget = remaining();
    std::vector<Point> hints = problem_.hints;
    if (!exact_.points.empty()) hints.insert(hints.begin(), best());
    return explore(exact_, hints, rest);
  }

  void measure(const Point& point) {
    guide_.list(point);
    exact_.list(point);
    for (size_t i = 0; i < spreads_.size(); ++i) {
      std::vector<Measurement>& known = problem_.quantities[i].measurements;
      if (std::ranges::count(known, point, &Measurement::point) == 0)
        known.push_back({point, guide_.at(point)[i], exact_.at(point)[i]});
    }
    corrections_.clear();
  }

  // Requires an exact evaluation.
  Point best() {
    return std::ranges::max(exact_.points, {}, [&](const Point& point) {
      const Readings readings = exact_.at(point);
      return std::pair(-excess(readings), problem_.objective(readings));
    });
  }

  bool has_result() { return !exact_.points.empty() && excess(exact_.at(best())) == 0; }

  const CubeEquations& equations_for(const std::vector<Point>& points, bool with_roughness) {
    // Points are only ever added.
    if (!equations_ || equations_->nodes.size() != points.size() ||
        equations_->has_roughness() != with_roughness)
      equations_.emplace(points, with_roughness);
    return *equations_;
  }

  // The surrogate's equations do not depend on what the point scores, and so are solved meanwhile.
  void probe_at(const Point& point, bool with_roughness) {
    if (cheap_.lists(point)) return;
    std::vector<Point> points = cheap_.points;
    points.push_back(point);
    parallel_if_idle(2, [&](int step) {
      if (step == 0) cheap_.list(point);
      if (step == 1) equations_for(points, with_roughness);
    });
  }

  Forecast forecast(std::vector<Readings> seen, bool with_roughness) {
    for (size_t i = corrections_.size(); guided_ && i < spreads_.size(); ++i)
      corrections_.emplace_back(problem_.quantities[i], spreads_[i]);
    std::vector<double> spreads = spreads_;
    if (guided_ && is_limited()) {
      std::vector<double> excesses(seen.size());
      std::ranges::transform(seen, excesses.begin(), [&](const Readings& each) { return excess(each); });
      soften_cliffs(problem_.quantities, excesses, seen);
      for (size_t i = 0; i < spreads.size(); ++i) spreads[i] = std::min(spreads[i], spread_of(i, seen));
    }
    return {CubeSurrogate(equations_for(cheap_.points, with_roughness), seen), corrections_,
            std::move(spreads)};
  }

  Acquisition acquisition(bool with_roughness = false) {
    std::vector<Readings> seen;
    seen.reserve(cheap_.points.size());
    for (const Point& point : cheap_.points) seen.push_back(cheap_.at(point));
    // Until some point keeps the limits, any that does is a gain.
    const bool have_one = has_result();
    const double to_beat =
        have_one ? problem_.objective(exact_.at(best()))
                 : problem_.objective(std::ranges::min(seen, {}, problem_.objective)) - penalty_;
    Acquisition gains(problem_, forecast(std::move(seen), with_roughness), to_beat);
    if (have_one) gains.raise_to(best());
    return gains;
  }

  // The expected gain that is worth an evaluation.
  double least_gain(const Acquisition& gains) {
    const double gain = kLeastExpectedGain * problem_.tolerance;
    if (!guided_ || exact_.points.empty()) return gain;
    double opposite = -HUGE_VAL;
    for (const Point& point : problem_.opposite_competes ? guide_.points : std::vector<Point>()) {
      if (excess(guide_.at(point)) == 0) opposite = std::max(opposite, -gains.expected_value(point));
    }
    const bool beaten = opposite > problem_.objective(exact_.at(best())) + kLostBy * problem_.tolerance;
    double haste = beaten ? kHasteWhenLost : 1;
    if (is_limited() && (problem_.opposite_competes || !has_tolerance_)) haste *= kHasteAlongLimit;
    return gain * haste * std::pow(kImpatience, exact_.points.size());
  }

  Stop correct() {
    std::optional<Acquisition> gains;
    const int exploring = (guided_ ? is_limited() : holds_level()) ? kExploringProbes * dimensions_ : 0;
    for (int probe = 0; probe < exploring + kMostProbes * dimensions_; ++probe) {
      if (remaining() <= 0) return Stop::budget;
      if (guided_ && std::ssize(exact_.points) >= kMostCorrections * dimensions_) return explore_exactly();
      if (guided_ && remaining() == 1 && !has_result()) break;
      if (!gains) gains.emplace(acquisition(probe < exploring));
      double least_log_gain = 0;
      Trial next;
      parallel_if_idle(2, [&](int step) {
        if (step == 0) next = gains->peak(kAscents, options_.seed + probe);
        if (step == 1) least_log_gain = std::log(least_gain(*gains));
      });
      // The gain that is left may lie in a narrow place along a limit.
      if (next.value < least_log_gain && is_limited())
        next = gains->peak(kAscentsBeforeEnd, options_.seed + probe);
      if (!exact_.points.empty() && (next.value < least_log_gain || exact_.lists(next.point))) {
        if (!probe_faces()) break;
        gains.reset();
        continue;
      }
      probe_at(next.point, probe < exploring);
      gains.emplace(acquisition(probe < exploring));
      // The guide may show that the surrogate promised too much.
      if (!guided_ || gains->log_gain(next.point) < std::max(least_log_gain, next.value - std::log(2.0)))
        continue;
      measure(next.point);
      gains.reset();
    }
    // The start is the likeliest to keep the limits.
    if (guided_ && !has_result() && remaining() > 0) measure(guide_.points[0]);
    return remaining() > 0 ? Stop::converged : Stop::budget;
  }

  GuidedResult result(Stop stop, const char* algorithm = nullptr) {
    GuidedResult result{.algorithm = algorithm != nullptr ? algorithm : options_.algorithm,
                        .guide_evaluations = static_cast<int>(guide_.points.size()),
                        .quantities = problem_.quantities};
    const auto trial_at = [&](const Point& point) {
      return Trial{point, problem_.objective(exact_.at(point))};
    };
    result.search = {trial_at(best()), {}, stop};
    result.within_limits = has_result();
    for (const Point& point : exact_.points) result.search.trials.push_back(trial_at(point));
    if (!guided_) return result;
    const Acquisition last = acquisition();
    for (const Point& point : guide_.points) {
      if (!exact_.lists(point)) result.search.estimates.push_back({point, last.expected_value(point)});
    }
    return result;
  }

  GuidedProblem problem_;
  const SearchOptions& options_;
  int dimensions_;
  // Whether the problem came with one, before measure_spreads narrowed it.
  bool has_tolerance_;
  bool guided_;
  int budget_;
  Observations exact_;
  Observations guide_;
  // The guide if there is one.
  Observations& cheap_;
  std::vector<double> spreads_;
  std::vector<GuideCorrection> corrections_;
  std::optional<CubeEquations> equations_;
  double penalty_ = 0;
};

}  // namespace

bool takes_guide(const SearchOptions& options, int dimensions) {
  return options.algorithm == "auto" && dimensions > 0 && dimensions <= kMostSurrogateDimensions;
}

GuidedResult maximize_guided(const GuidedProblem& problem, const SearchOptions& options) {
  check_options(options);
  return GuidedSearch(problem, options).run();
}

}  // namespace tmopt
