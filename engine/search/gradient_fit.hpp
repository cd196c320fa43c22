// Fitting a smooth operator by the gradient of an objective.
#pragma once

#include "tmopt/engine/evaluation/proxies.hpp"
#include "tmopt/engine/search/objective.hpp"
#include "tmopt/engine/search/space.hpp"

namespace tmopt {

struct Fit {
  Candidate candidate;
  /// The objective's value at each evaluation that was not on a coarse copy.
  std::vector<double> values;
  Stop stop = Stop::converged;
};

/// The operator's defaults within the space, exposed for the scene if it is one that is fitted.
Candidate exposed_defaults(Evaluator& evaluator, const Space& space);

/// `budget` is the most evaluations that are not on a coarse copy, or 0 for the default. `advance` is told
/// the share of the work that each evaluation was.
Fit fit_by_gradient(const Evaluators& evaluators, const Space& space, const Objective& objective, int budget,
                    FunctionRef<void(double)> advance);

}  // namespace tmopt
