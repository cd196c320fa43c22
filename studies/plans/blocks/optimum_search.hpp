// The names of an optimum block's conditions, and the searches that make them.
#pragma once

#include "tmopt/engine/search/referee.hpp"
#include "tmopt/studies/plans/blocks/scene_search.hpp"

namespace tmopt {

inline constexpr int kLongestFront = 100;

std::string best_name(const OptimumConditions& block, const std::string& metric);
std::string agreed_name(const OptimumConditions& block);
/// Counted from 1, where the first metric's optimum is.
std::string front_name(const OptimumConditions& block, int place);
/// The conditions of the joint settings: for one metric, and for their agreement.
std::string joint_name(const OptimumConditions& block, const std::string& metric);
std::string joint_agreed_name(const OptimumConditions& block);

/// One for each of its limits.
std::vector<std::string> referee_names(const OptimumConditions& block);

/// As PlanBlock::find. The search has the best of each referee, or of each metric if there is none.
std::vector<Message> find_optima(const OptimumConditions& block, const SceneSearch& search);

}  // namespace tmopt
