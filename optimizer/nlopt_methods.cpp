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

struct Run {
  Trials& trials;
  nlopt_opt optimizer;
  std::exception_ptr failure;
};

double objective(unsigned dimensions, const double* place, double* /*gradient*/, void* data) {
  Run& run = *static_cast<Run*>(data);
  double value = -HUGE_VAL;
  // NLopt is C: an exception must not pass through it.
  try {
    if (!run.failure) value = run.trials.evaluate(Point(place, place + dimensions));
  } catch (...) {
    run.failure = std::current_exception();
  }
  if (run.failure || run.trials.remaining() == 0) nlopt_force_stop(run.optimizer);
  return std::max(value, -1e30);  // its models cannot take an infinity
}

}  // namespace

Stop run_nlopt(Trials& trials, NloptMethod method, Point start, unsigned seed) {
  if (trials.remaining() == 0) return Stop::budget;
  const std::unique_ptr<nlopt_opt_s, decltype(&nlopt_destroy)> optimizer(
      nlopt_create(kMethods[static_cast<size_t>(method)], static_cast<unsigned>(start.size())),
      nlopt_destroy);
  if (!optimizer) throw std::bad_alloc();
  Run run{trials, optimizer.get(), nullptr};
  nlopt_set_max_objective(run.optimizer, objective, &run);
  nlopt_set_lower_bounds1(run.optimizer, 0);
  nlopt_set_upper_bounds1(run.optimizer, 1);
  nlopt_set_initial_step1(run.optimizer, kFirstStep);
  // DIRECT would stop at its first small box, long before it has looked everywhere.
  if (method != NloptMethod::direct) nlopt_set_xtol_abs1(run.optimizer, kLeastStep);
  // Remembered points cost no budget, so a method that goes round in circles needs its own limit.
  nlopt_set_maxeval(run.optimizer, 4 * trials.remaining() + 100);
  nlopt_srand(seed);
  double value = 0;
  const nlopt_result result = nlopt_optimize(run.optimizer, start.data(), &value);
  if (run.failure) std::rethrow_exception(run.failure);
  if (trials.remaining() == 0) return Stop::budget;
  return result < 0 || result == NLOPT_MAXEVAL_REACHED ? Stop::round_off : Stop::converged;
}

}  // namespace tmopt
