#pragma once

#include "tmopt/studies/plans/plan.hpp"
#include "tmopt/studies/plans/plan_node.hpp"

namespace tmopt {

inline constexpr int kPlanFormat = 1;

/// Reads a plan from the tree that its TOML form has. Throws an Error that says where a mistake is.
Plan plan_from_json(const Json& tree, const PlanOrigin& origin = {});

/// `viewing` with what a plan's [viewing] table changes. The test display may also be an HDR one.
Viewing viewing_from_json(const Json& table, Viewing viewing = {});

/// All of a plan but its scenes, with every default spelt out, in the form that plan_from_json reads.
Json settings_json(const Plan& plan);

}  // namespace tmopt
