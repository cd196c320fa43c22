#pragma once

#include "tmopt/studies/plans/plan.hpp"
#include "tmopt/studies/plans/plan_node.hpp"

namespace tmopt {

using Axes = std::vector<GridConditions::Axis>;

/// Values written as "a,b,c" or as "LOW:HIGH:COUNT".
std::vector<double> parse_axis_values(const std::string& text, const std::string& parameter);
Axes read_axes(const PlanNode& table);
Json axes_json(const Axes& axes);
/// For each combination, its value on each axis. The last varies fastest.
std::vector<std::vector<double>> grid_points(const Axes& axes);

/// A grid with the defaults of `sweep`. Without axes it has those of the default plan. An empty `base` means
/// that plan's too if the axes are illumination and reflectance, and otherwise none, as "none" always does.
GridConditions sweep_grid(const Tuning& tuning, Axes axes, const std::string& base);

}  // namespace tmopt
