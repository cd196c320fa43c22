// NLopt's methods, through its C interface, which reports round-off as a code and keeps the point.
#include <nlopt.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <exception>
#include <memory>

#include "tmopt/optimizer/algorithms.hpp"

namespace tmopt {
namespace {

constexpr std::array kMethods = {NLOPT_LN_BOBYQA, NLOPT_LN_NELDERMEAD, NLOPT_LN_SBPLX,
                                 NLOPT_LN_COBYLA, NLOPT_GN_DIRECT_L,   NLOPT_GN_CRS2_LM};
constexpr double kFirstStep = 0.2;
constexpr double kLeastStep = 1e-4;
// A level set is thin, and a search along it gains little from steps much smaller than its thickness.
constexpr double kLeastStepOnLevel = 2e-3;
// COBYLA reaches a constraint from outside, so it is given a band narrower than the true one.
constexpr double kLevelMargin = 0.8;

struct Run {
  Trials& trials;
  const LevelSet* level;
  nlopt_opt optimizer;
  std::exception_ptr failure;

  // NLopt is C: an exception must not pass through it.
  template <class Work>
  void guarded(Work work) {
    try {
      if (!failure) work();
    } catch (...) {
      failure = std::current_exception();
    }
    if (failure || trials.remaining() == 0) nlopt_force_stop(optimizer);
  }
};

double objective(unsigned dimensions, const double* place, double* /*gradient*/, void* data) {
  Run& run = *static_cast<Run*>(data);
  double value = -HUGE_VAL;
  run.guarded([&] { value = run.trials.evaluate(Point(place, place + dimensions)); });
  return std::max(value, -1e30);  // its models cannot take an infinity
}

void constraints(unsigned /*count*/, double* excess, unsigned dimensions, const double* place,
                 double* /*gradient*/, void* data) {
  Run& run = *static_cast<Run*>(data);
  double deviation = 0;
  run.guarded([&] {
    const Point point = Trials::snap(Point(place, place + dimensions));
    if (run.trials.contains(point)) deviation = run.level->deviation(point);
  });
  excess[0] = deviation - kLevelMargin * run.level->tolerance;
  excess[1] = -deviation - kLevelMargin * run.level->tolerance;
}

}  // namespace

Stop run_nlopt(Trials& trials, NloptMethod method, Point start, unsigned seed, const LevelSet* level) {
  if (trials.remaining() == 0) return Stop::budget;
  const std::unique_ptr<nlopt_opt_s, decltype(&nlopt_destroy)> optimizer(
      nlopt_create(kMethods[static_cast<size_t>(method)], static_cast<unsigned>(start.size())),
      nlopt_destroy);
  if (!optimizer) throw std::bad_alloc();
  Run run{trials, level, optimizer.get(), nullptr};
  nlopt_set_max_objective(run.optimizer, objective, &run);
  if (level != nullptr) nlopt_add_inequality_mconstraint(run.optimizer, 2, constraints, &run, nullptr);
  nlopt_set_lower_bounds1(run.optimizer, 0);
  nlopt_set_upper_bounds1(run.optimizer, 1);
  nlopt_set_initial_step1(run.optimizer, kFirstStep);
  // DIRECT would stop at its first small box, long before it has looked everywhere.
  if (method != NloptMethod::direct)
    nlopt_set_xtol_abs1(run.optimizer, level != nullptr ? kLeastStepOnLevel : kLeastStep);
  // Remembered points cost no budget, so a method that goes round in circles needs its own limit.
  nlopt_set_maxeval(run.optimizer, 4 * trials.remaining() + 100);
  nlopt_srand(seed);
  double value = 0;
  const nlopt_result result = nlopt_optimize(run.optimizer, start.data(), &value);
  if (run.failure) std::rethrow_exception(run.failure);
  if (trials.remaining() == 0) return Stop::budget;
  return result < 0 || result == NLOPT_MAXEVAL_REACHED ? Stop::round_off : Stop::converged;
}

Stop follow_level(Trials& trials, const LevelSet& level, unsigned seed) {
  constexpr double kPenalty = 4;  // for ranking starts that lie off the level
  constexpr size_t kStarts = 4;
  constexpr double kApart = 0.25;
  std::vector<Trial> merits = trials.all();
  for (Trial& trial : merits)
    trial.value -= kPenalty * std::max(0.0, std::abs(level.deviation(trial.point)) - level.tolerance);
  Stop stop = Stop::converged;
  for (const Trial& start : peaks_among(merits, kApart, kStarts))
    stop = run_nlopt(trials, NloptMethod::cobyla, start.point, seed, &level);
  return stop;
}

}  // namespace tmopt
