#pragma once

#include "tmopt/optimizer/trials.hpp"

namespace tmopt {

/// Beyond this, climbs on slopes end higher than those on a surrogate, whose cost also grows steeply.
inline constexpr int kMostSurrogateDimensions = 4;

/// The options' own, or else the default.
int budget_of(const Problem& problem, const SearchOptions& options);

// Each algorithm goes on from the trials so far, which hold at least one, and returns why it stopped.

/// `count` points spread evenly over the cube, some of them on its faces.
std::vector<Point> space_filling_points(int dimensions, int count, unsigned seed);

/// Climbs from the best few peaks among the trials, guided by a local surrogate.
Stop refine_basins(Trials& trials, unsigned seed);

/// The same from the best trial alone, which must be near the top, while its rounds gain a `worthwhile`
/// amount.
Stop refine_best(Trials& trials, double worthwhile, unsigned seed);

/// Climbs from the best trial and then from distant ones, guided by slopes. For many dimensions.
Stop climb_hills(Trials& trials, unsigned seed);

Stop pattern_search(Trials& trials);

enum class NloptMethod { bobyqa, nelder_mead, subplex, cobyla, direct, crs };

/// The constraint |deviation| <= tolerance. The deviation should be on about the scale of the objective.
struct LevelSet {
  std::function<double(const Point&)> deviation;
  double tolerance = 0;
};

/// `level` may be null, and otherwise requires COBYLA.
Stop run_nlopt(Trials& trials, NloptMethod method, Point start, unsigned seed,
               const LevelSet* level = nullptr);

/// Runs COBYLA from a few of the trials that are good and near the level. It needs few evaluations, in any
/// number of dimensions.
Stop follow_level(Trials& trials, const LevelSet& level, unsigned seed);

}  // namespace tmopt
