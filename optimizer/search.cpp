#include "tmopt/optimizer/search.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "tmopt/optimizer/algorithms.hpp"
#include "tmopt/support/error.hpp"
#include "tmopt/support/jobs.hpp"
#include "tmopt/support/text.hpp"

namespace tmopt {
namespace {

constexpr int kDefaultBudgetPerDimension = 150;

struct Row {
  const char* name;
  const char* summary;
  Stop (*run)(Trials&, const SearchOptions&);
};

template <NloptMethod method>
Stop from_best(Trials& trials, const SearchOptions& options) {
  return run_nlopt(trials, method, trials.best().point, options.seed);
}

Stop refine_opening(Trials& trials, const SearchOptions& options) {
  return trials.dimensions() <= kMostSurrogateDimensions ? refine_basins(trials, options.seed)
                                                         : climb_hills(trials, options.seed);
}

// No opening can cover many dimensions, so there the budget is kept for the climbs.
int usual_opening(int dimensions, int budget) {
  return dimensions <= kMostSurrogateDimensions ? 4 << dimensions : std::min(4 * dimensions, budget / 10);
}

constexpr std::array<Row, 8> kAlgorithms = {{
    {"auto", "a space-filling start, then climbs in the best few basins", refine_opening},
    {"pattern", "generalised pattern search with a step for each axis (local)",
     [](Trials& trials, const SearchOptions&) { return pattern_search(trials); }},
    {"bobyqa", "NLopt: Powell's quadratic models (local)", from_best<NloptMethod::bobyqa>},
    {"nelder-mead", "NLopt: the simplex method (local)", from_best<NloptMethod::nelder_mead>},
    {"subplex", "NLopt: Rowan's simplex on subspaces (local)", from_best<NloptMethod::subplex>},
    {"cobyla", "NLopt: Powell's linear models (local)", from_best<NloptMethod::cobyla>},
    {"direct", "NLopt: dividing rectangles, locally biased (global; uses its whole budget)",
     from_best<NloptMethod::direct>},
    {"crs", "NLopt: controlled random search with local mutation (global)", from_best<NloptMethod::crs>},
}};

const Row& find_algorithm(const std::string& name) {
  std::vector<std::string> names;
  for (const Row& row : kAlgorithms) {
    if (row.name == name) return row;
    names.emplace_back(row.name);
  }
  throw UsageError(unknown_name("algorithm", name, names));
}

SearchResult result_of(const Trials& trials, Stop stop) {
  const auto equal_to_first = [&](const Trial& trial) { return trial.value == trials.all()[0].value; };
  if (trials.dimensions() == 0) {
    stop = Stop::no_free_parameters;
  } else if (trials.all().size() > 2U * trials.dimensions() &&
             std::ranges::all_of(trials.all(), equal_to_first)) {
    stop = Stop::flat;
  }
  return {trials.best(), trials.all(), stop};
}

}  // namespace

BatchFunction pointwise(std::function<double(const Point&)> function) {
  return [function = std::move(function)](Batch points) {
    std::vector<double> values(points.size());
    parallel_jobs(static_cast<int>(points.size()), [&](int i) { values[i] = function(points[i]); });
    return values;
  };
}

int budget_of(const Problem& problem, const SearchOptions& options) {
  if (options.budget > 0) return options.budget;
  return static_cast<int>(1 + problem.hints.size() + kDefaultBudgetPerDimension * problem.start.size());
}

std::vector<Algorithm> all_algorithms() {
  std::vector<Algorithm> algorithms;
  algorithms.reserve(kAlgorithms.size());
  for (const Row& row : kAlgorithms) algorithms.push_back({row.name, row.summary});
  return algorithms;
}

void check_options(const SearchOptions& options) {
  find_algorithm(options.algorithm);
  if (options.budget < 0)
    throw UsageError("the budget is negative; give a number of evaluations, or 0 for the default");
}

std::vector<Point> opening_points(const Problem& problem, const SearchOptions& options) {
  const auto dimensions = static_cast<int>(problem.start.size());
  const int budget = budget_of(problem, options);
  std::vector<Point> points = {problem.start};
  if (options.algorithm == "auto" && dimensions > 0) {
    // A budget above the default buys a closer look at the whole box.
    const int wanted = std::max(usual_opening(dimensions, budget),
                                (options.budget - kDefaultBudgetPerDimension * dimensions) / 3);
    const std::vector<Point> spread =
        space_filling_points(dimensions, std::min(wanted, budget / 3), options.seed);
    points.insert(points.end(), spread.begin(), spread.end());
  }
  points.insert(points.end(), problem.hints.begin(), problem.hints.end());
  points.resize(std::min<size_t>(points.size(), std::max(1, budget / 2)));
  for (Point& point : points) point = Trials::snap(point);
  return points;
}

SearchResult maximize(const Problem& problem, const SearchOptions& options) {
  check_options(options);
  Trials trials(problem, budget_of(problem, options));
  trials.evaluate(opening_points(problem, options));
  Stop stop =
      trials.dimensions() > 0 ? find_algorithm(options.algorithm).run(trials, options) : Stop::converged;
  return result_of(trials, stop);
}

}  // namespace tmopt
