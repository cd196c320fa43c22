#pragma once

#include <map>
#include <string>

#include "tmopt/imaging/support/json.hpp"
#include "tmopt/studies/sets/plan.hpp"

namespace tmopt {

inline constexpr int kPlanFormat = 1;

/// Where a plan came from, for its messages and its relative paths.
struct PlanOrigin {
  std::string name = "the plan";
  std::string folder;
  /// The line of each value, by its place, as in "grid.1.axes".
  std::map<std::string, unsigned> lines;
};

/// Reads a plan from the tree that its TOML form has. Throws an Error that says where a mistake is.
Plan plan_from_json(const Json& tree, const PlanOrigin& origin = {});

/// Reads a plan's [viewing] table by itself, where the test display may also be an HDR one.
Viewing viewing_from_json(const Json& table);

/// All of a plan but its scenes, with every default spelt out, in the form that plan_from_json reads.
Json settings_json(const Plan& plan);

}  // namespace tmopt
