#include "tmopt/studies/search/gradient_fit.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "tmopt/metrics/registry.hpp"
#include "tmopt/optimizer/gradient_search.hpp"
#include "tmopt/support/jobs.hpp"
#include "tmopt/support/text.hpp"
#include "tmopt/tonemapper/smooth_operator.hpp"

namespace tmopt {
namespace {

// A larger scene is fitted on a copy of about this size first, and then needs few evaluations at its own.
constexpr double kCopyPixels = 130000;
constexpr double kMostPixelsWithoutCopy = 2.5 * kCopyPixels;
constexpr int kCurveEvaluations = 15;
constexpr int kFieldEvaluations = 50;
constexpr int kFinishingEvaluations = 18;

// Where there are limits: the rounds that follow the fit, in each of which the penalty on them is shifted by
// the excess that is left (the method of multipliers). In JOD, that penalty for an excess of one scale.
constexpr int kLimitRounds = 2;
constexpr int kEvaluationsPerRound = 15;
constexpr double kLimitPenalty = 50;

const SmoothOperator& smooth_operator(const Workbench& bench, const Space& space) {
  return dynamic_cast<const SmoothOperator&>(bench.prepared_operator(space.info().name));
}

struct Evaluated {
  double score = 0;
  double objective = 0;
  std::vector<double> gradient;
};

// `shifts` are added to the terms' scores before those are held against their limits.
Evaluated evaluate_on(const Workbench& bench, const Space& space, const Goal& goal, const Readings& shifts,
                      const std::vector<double>& values) {
  const Scene& scene = bench.reference().scene;
  const SmoothOperator& smooth = smooth_operator(bench, space);
  // Goals are put on a scale of 10, as JOD are, so that the operator's penalty weighs alike with any.
  const double worth = 10 / goal.span;
  const bool several = goal.terms.size() > 1;
  Image light = Image::scratch(scene.width(), scene.height());
  Image slope = Image::scratch(scene.width(), scene.height());
  Image part = several ? Image::scratch(scene.width(), scene.height()) : Image();
  smooth.shade(values, light);
  Evaluated result{goal.offset, 0, std::vector<double>(values.size())};
  double weight = 1;
  for (size_t i = 0; i < goal.terms.size(); ++i) {
    const Goal::Term& term = goal.terms[i];
    const double score = bench.gradient(term.criterion, light, several ? part : slope);
    weight = worth * term.weight;
    result.score += term.weight * score;
    result.objective += weight * score;
    if (term.limits.any()) {
      const double excess = term.limits.excess(score + shifts[i]) / term.limits.scale;
      result.objective -= kLimitPenalty * excess * excess;
      weight -= 2 * kLimitPenalty * excess / term.limits.scale;
    }
    if (several) add_slope(part, weight, i == 0, slope);
  }
  result.objective -= smooth.pull_back(values, slope, several ? 1 : weight, result.gradient);
  return result;
}

// The worst is softened, so that scenes which nearly tie for it share the gradient.
Evaluated combine(const std::vector<Evaluated>& scenes, JointAim aim) {
  constexpr double kSoftness = 0.01;  // JOD
  const auto count = static_cast<double>(scenes.size());
  const double least = std::ranges::min(scenes, {}, &Evaluated::objective).objective;
  const auto share_of = [&](const Evaluated& scene) {
    return aim == JointAim::mean ? 1 : std::exp((least - scene.objective) / kSoftness);
  };
  double total = 0;
  for (const Evaluated& scene : scenes) total += share_of(scene);
  Evaluated all{0, 0, std::vector<double>(scenes[0].gradient.size())};
  for (const Evaluated& scene : scenes) {
    all.score += scene.score / count;
    all.objective += scene.objective / count;
    const double share = share_of(scene) / total;
    for (size_t i = 0; i < all.gradient.size(); ++i) all.gradient[i] += share * scene.gradient[i];
  }
  if (aim == JointAim::mean) return all;
  return {std::ranges::min(scenes, {}, &Evaluated::score).score, least - kSoftness * std::log(total),
          all.gradient};
}

class Fitter {
 public:
  Fitter(const Space& space, const Goal& goal, JointAim aim, const SmoothOperator& first, Candidate start)
      : space_(space),
        goal_(goal),
        shifts_(goal.terms.size()),
        aim_(aim),
        steps_(first.steps()),
        bounds_(space.bounds()),
        fit_{std::move(start)} {
    bounds_.resize(bounds_.size() + space.info().field_size, first.field_limits());
  }

  void free_field() { fit_.candidate.values.resize(bounds_.size(), 0); }
  void forget_scores() { fit_.scores.clear(); }

  void climb(std::span<Workbench* const> benches, int evaluations, const std::function<void()>& advance) {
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
    const auto objective = [&](const Point& point, Point& gradient) {
      move_to(point);
      std::vector<Evaluated> scenes(benches.size());
      parallel_jobs(static_cast<int>(benches.size()),
                    [&](int i) { scenes[i] = evaluate_on(*benches[i], space_, goal_, shifts_, values); });
      const Evaluated all = combine(scenes, aim_);
      for (size_t i = 0; i < values.size(); ++i) gradient[i] = all.gradient[i] * steps_[i];
      fit_.scores.push_back(all.score);
      advance();
      return all.objective;
    };
    const Ascent ascent = ascend(objective, start, low, high, evaluations);
    move_to(ascent.best);
    fit_.stop = ascent.stop;
  }

  // By the scores of the picture as it would be saved.
  void shift_limits(Workbench& bench) {
    const Readings scores = bench.scores(fit_.candidate, goal_.criteria());
    for (size_t i = 0; i < scores.size(); ++i)
      shifts_[i] = goal_.terms[i].limits.excess(scores[i] + shifts_[i]);
  }

  // Rounded, so that what a manifest holds is exactly what was used.
  Fit finish() {
    std::vector<double>& values = fit_.candidate.values;
    for (size_t i = 0; i < values.size(); ++i) {
      const double places = i < space_.info().parameter_count() ? 1e4 : 1e3;
      values[i] = std::clamp(std::round(values[i] * places) / places + 0.0, bounds_[i].low, bounds_[i].high);
    }
    return fit_;
  }

 private:
  const Space& space_;
  const Goal& goal_;
  Readings shifts_;
  JointAim aim_;
  std::vector<double> steps_;
  std::vector<Interval> bounds_;
  Fit fit_;
};

}  // namespace

JointAim parse_joint_aim(const std::string& name) {
  if (name != "mean" && name != "worst") throw UsageError(unknown_name("joint aim", name, {"mean", "worst"}));
  return name == "mean" ? JointAim::mean : JointAim::worst;
}

bool fits_by_gradient(const OperatorInfo& info, const Criterion& criterion, const std::string& algorithm) {
  return algorithm == "auto" && criterion.has_gradient() && info.has_gradient;
}

Candidate exposed_defaults(const Workbench& bench, const Space& space) {
  Candidate candidate{&space.info(), smooth_operator(bench, space).exposed(space.clamped_defaults().values)};
  const std::vector<Interval> bounds = space.bounds();
  for (size_t i = 0; i < bounds.size(); ++i)
    candidate.values[i] = std::clamp(candidate.values[i], bounds[i].low, bounds[i].high);
  return candidate;
}

void check_can_fit(const OperatorInfo& info, const Criterion& criterion, const std::string& algorithm) {
  if (info.field_size == 0) return;
  if (algorithm != "auto")
    throw UsageError(fmt::format("{} has too many values for {}, and is fitted by a gradient; leave out ",
                                 info.name, algorithm) +
                     mention("algorithm"));
  if (!criterion.has_gradient()) {
    throw UsageError(
        fmt::format("{} is fitted by a metric's gradient, and {} has none; choose from {} and blends of "
                    "them, or the operator curve",
                    info.name, criterion.name, metrics_with_gradient()));
  }
}

Fit fit_by_gradient(std::span<Workbench* const> benches, const Space& space, const Goal& goal, JointAim aim,
                    int budget, const std::function<void(double)>& advance) {
  const Criteria criteria = parse_criteria(goal.criteria());
  std::vector<std::unique_ptr<Workbench>> copies;
  std::vector<Workbench*> small(benches.begin(), benches.end());
  for (Workbench*& bench : small) {
    const Scene& scene = bench->reference().scene;
    if (bench->is_sample() || 1.0 * scene.width() * scene.height() <= kMostPixelsWithoutCopy) continue;
    copies.push_back(
        bench->on(reduced_reference(bench->reference(), kCopyPixels, criteria), criteria, {&space.info()}));
    bench = copies.back().get();
  }
  const int rounds = goal.is_limited() ? kLimitRounds : 0;
  const int per_round =
      budget > 0 ? std::min(kEvaluationsPerRound, budget / (2 * kLimitRounds)) : kEvaluationsPerRound;
  if (budget > 0) budget -= rounds * per_round;
  const bool has_field = space.info().field_size > 0;
  std::array<int, 3> evaluations = {has_field ? kCurveEvaluations : 2 * kCurveEvaluations,
                                    has_field ? kFieldEvaluations : 0, 0};
  if (!copies.empty()) {
    evaluations[2] = budget > 0 ? budget : kFinishingEvaluations;
  } else if (budget > 0) {
    evaluations[0] = has_field ? std::min(kCurveEvaluations, (budget + 3) / 4) : budget;
    evaluations[1] = budget - evaluations[0];
  }
  constexpr double kCopyShare = 0.2;  // of the time
  const double on_small = (copies.empty() ? 1 : kCopyShare) / (evaluations[0] + evaluations[1]);

  const Candidate start = goal.start ? *goal.start : exposed_defaults(*small[0], space);
  Fitter fitter(space, goal, aim, smooth_operator(*small[0], space), start);
  fitter.climb(small, evaluations[0], [&] { advance(on_small); });
  fitter.free_field();
  if (evaluations[1] > 0) fitter.climb(small, evaluations[1], [&] { advance(on_small); });
  if (!copies.empty()) {
    copies.clear();
    fitter.forget_scores();
    fitter.climb(benches, evaluations[2], [&] { advance((1 - kCopyShare) / evaluations[2]); });
  }
  for (int round = 0; round < rounds && per_round > 0; ++round) {
    fitter.shift_limits(*benches[0]);
    fitter.climb(benches, per_round, [] {});
  }
  Fit fit = fitter.finish();
  if (rounds > 0) fit.candidate = GoalMeter(goal, *benches[0]).within_limits(fit.candidate, start);
  return fit;
}

}  // namespace tmopt
