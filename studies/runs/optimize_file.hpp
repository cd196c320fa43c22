#pragma once

#include "tmopt/engine/output/saving.hpp"
#include "tmopt/studies/plans/plan.hpp"

namespace tmopt {

/// Saves the optimum of a plan that has one scene, and one optimum by one metric, as one file.
SavedFile optimize_to_file(const Plan& plan, const OutputFile& output, const Monitor& monitor);

}  // namespace tmopt
