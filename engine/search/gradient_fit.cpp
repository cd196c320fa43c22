#include "tmopt/engine/search/gradient_fit.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <memory>
#include <optional>

#include "tmopt/optimizer/gradient_search.hpp"

namespace tmopt {
namespace {

constexpr int kCurveEvaluations = 15;
constexpr int kFieldEvaluations = 50;
constexpr int kFinishingEvaluations = 18;

// Where there are limits: the rounds that follow the fit, in each of which the penalty on them is shifted by
// the excess that is left (the method of multipliers). In JOD, that penalty for an excess of one scale, in
// the fit and in each round. It begins gently, since an ascent stalls against a steep wall.
constexpr int kLimitRounds = 2;
constexpr int kEvaluationsPerRound = 15;
constexpr std::array<double, kLimitRounds + 1> kLimitPenalties = {1.5, 9, 50};

class Fitter {
 public:
  Fitter(const Space& space, Objective objective, FitSetup setup, Candidate start)
      : objective_(std::move(objective)),
        metrics_(objective_.metrics()),
        shifts_(objective_.limits.size()),
        steps_(std::move(setup.steps)),
        bounds_(space.bounds()),
        fit_{std::move(start)} {
    bounds_.resize(bounds_.size() + space.info().field_size, setup.field_limits);
  }

  void free_field() { fit_.candidate.values.resize(bounds_.size(), 0); }
  // Takes the objective on the scene itself, which has the same metrics and limits.
  void leave_copy(const Objective& objective) {
    objective_ = objective;
    fit_.values.clear();
  }

  void climb(Evaluator& evaluator, int evaluations, FunctionRef<void()> advance) {
    std::vector<double>& values = fit_.candidate.values;
    Point start;
    Point low;
    Point high;
    for (size_t i = 0; i < values.size(); ++i) {
      start.push_back(values[i] / steps_[i]);
      low.push_back(bounds_[i].low / steps_[i]);
      high.push_back(bounds_[i].high / steps_[i]);
    }
    const auto move_to = [&](const Point& point) {
      for (size_t i = 0; i < values.size(); ++i)
        values[i] = std::clamp(point[i] * steps_[i], bounds_[i].low, bounds_[i].high);
    };
    const auto height = [&](const Point& point, Point& gradient) {
      move_to(point);
      double merit = 0;
      const Slope slope = evaluator.slope(fit_.candidate, metrics_, [&](const Scores& scores) {
        fit_.values.push_back(objective_.value.value(metrics_, scores));
        Scores weights(scores.size());
        merit = penalised(scores, weights);
        return weights;
      });
      for (size_t i = 0; i < values.size(); ++i) gradient[i] = slope.gradient[i] * steps_[i];
      advance();
      return merit - slope.penalty;
    };
    const Ascent ascent = ascend(height, start, low, high, evaluations);
    move_to(ascent.best);
    fit_.stop = ascent.stop;
  }

  // Limits are judged by the scores of the picture as it would be saved. One that is not reached needs no
  // round.
  void keep_limits(Evaluator& evaluator, int evaluations) {
    for (int round = 0; round < kLimitRounds && evaluations > 0 && !shifts_.empty(); ++round) {
      const Scores scores = evaluator.scores(fit_.candidate, metrics_);
      const double firmer = kLimitPenalties[round + 1] / limit_penalty_;
      limit_penalty_ = kLimitPenalties[round + 1];
      const std::vector<double> before = shifts_;
      for (size_t i = 0; i < shifts_.size(); ++i) shifts_[i] = shifted_excess(i, scores) / firmer;
      if (shifts_ == before) continue;
      climb(evaluator, evaluations, [] {});
    }
  }

  // Rounded, so that what a manifest holds is exactly what was used.
  Fit finish() {
    std::vector<double>& values = fit_.candidate.values;
    for (size_t i = 0; i < values.size(); ++i) {
      const double places = i < fit_.candidate.info->parameter_count() ? 1e4 : 1e3;
      values[i] = std::clamp(std::round(values[i] * places) / places + 0.0, bounds_[i].low, bounds_[i].high);
    }
    return fit_;
  }

 private:
  double shifted_excess(size_t index, const Scores& scores) const {
    const Objective::Limit& limit = objective_.limits[index];
    return limit.bounds.excess(limit.formula.value(metrics_, scores) + shifts_[index]);
  }

  // Objectives are put on a scale of 10, as JOD are, so that the operator's penalty weighs alike with any.
  double penalised(const Scores& scores, Scores& weights) const {
    const double worth = 10 / objective_.span;
    double merit = worth * objective_.value.soft_value(metrics_, scores, worth, weights);
    for (size_t i = 0; i < shifts_.size(); ++i) {
      const Objective::Limit& limit = objective_.limits[i];
      const double excess = shifted_excess(i, scores) / limit.bounds.scale;
      merit -= limit_penalty_ * excess * excess;
      limit.formula.soft_value(metrics_, scores, -2 * limit_penalty_ * excess / limit.bounds.scale, weights);
    }
    return merit;
  }

  Objective objective_;
  MetricNames metrics_;
  double limit_penalty_ = kLimitPenalties[0];
  std::vector<double> shifts_;
  std::vector<double> steps_;
  std::vector<Interval> bounds_;
  Fit fit_;
};

}  // namespace

Candidate exposed_defaults(Evaluator& evaluator, const Space& space) {
  Candidate candidate = space.clamped_defaults();
  if (const std::optional<FitSetup> setup = evaluator.fit_setup(candidate)) candidate = setup->exposed;
  const std::vector<Interval> bounds = space.bounds();
  for (size_t i = 0; i < bounds.size(); ++i)
    candidate.values[i] = std::clamp(candidate.values[i], bounds[i].low, bounds[i].high);
  return candidate;
}

Fit fit_by_gradient(const Evaluators& evaluators, const Space& space, const Objective& objective, int budget,
                    FunctionRef<void(double)> advance) {
  const bool has_copy = evaluators.make_coarse != nullptr;
  std::shared_ptr<Evaluator> first =
      has_copy ? evaluators.make_coarse(space.info(), objective.metrics()) : evaluators.exact;
  const bool rounds_on_copy = has_copy && objective.on_copy;
  const int per_round = budget > 0 && !rounds_on_copy
                            ? std::min(kEvaluationsPerRound, budget / (2 * kLimitRounds))
                            : kEvaluationsPerRound;
  if (budget > 0 && !rounds_on_copy && !objective.limits.empty()) budget -= kLimitRounds * per_round;
  const bool has_field = space.info().field_size > 0;
  std::array<int, 3> evaluations = {has_field ? kCurveEvaluations : 2 * kCurveEvaluations,
                                    has_field ? kFieldEvaluations : 0, 0};
  if (has_copy) {
    evaluations[2] = budget > 0 ? budget : kFinishingEvaluations;
  } else if (budget > 0) {
    evaluations[0] = has_field ? std::min(kCurveEvaluations, (budget + 3) / 4) : budget;
    evaluations[1] = budget - evaluations[0];
  }
  constexpr double kCopyShare = 0.2;  // of the time
  const double on_small = (has_copy ? kCopyShare : 1) / (evaluations[0] + evaluations[1]);

  const Candidate start = objective.start ? *objective.start : exposed_defaults(*first, space);
  Fitter fitter(space, rounds_on_copy ? objective.on_copy(*first) : objective,
                first->fit_setup(space.defaults()).value(), start);
  fitter.climb(*first, evaluations[0], [&] { advance(on_small); });
  fitter.free_field();
  if (evaluations[1] > 0) fitter.climb(*first, evaluations[1], [&] { advance(on_small); });
  if (rounds_on_copy) fitter.keep_limits(*first, per_round);
  first.reset();
  Evaluator& exact = *evaluators.exact;
  if (has_copy) {
    fitter.leave_copy(objective);
    fitter.climb(exact, evaluations[2], [&] { advance((1 - kCopyShare) / evaluations[2]); });
  }
  if (!rounds_on_copy) fitter.keep_limits(exact, per_round);
  Fit fit = fitter.finish();
  // The metrics of the value need not be scored for this.
  Objective limits = objective;
  limits.value = {};
  fit.candidate = ObjectiveMeter(limits, exact).within_limits(fit.candidate, start);
  return fit;
}

}  // namespace tmopt
