#pragma once

#include "tmopt/studies/plans/plan.hpp"

namespace tmopt {

/// The condition of a block's joint setting for that metric.
std::string joint_name(const OptimumConditions& optimum, const std::string& metric);

}  // namespace tmopt
