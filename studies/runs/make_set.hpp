#pragma once

#include <string>
#include <vector>

#include "tmopt/studies/sets/stimulus_set.hpp"
#include "tmopt/support/monitor.hpp"

namespace tmopt {

struct SetSummary {
  size_t scenes = 0;
  size_t stimuli = 0;
  /// The scenes that are not in the set, or lack conditions. If no scene is in it, no set was written.
  std::vector<SceneFailure> failures;
};

/// Makes a plan's stimulus set in `folder`, or finishes what an earlier run of the same plan left there.
/// Finished scenes of the same settings stay, whichever release made them and whether or not the plan names
/// them. So do their blocks, and the scenes gain those of the plan that they lack. Results of other settings
/// or inputs are an Error. `overwrite` replaces those, and drops the scenes and blocks that the plan does not
/// name, but only once all the new results are whole: after any failure, the old set stays. A folder that
/// holds anything else, or one of the inputs, is never overwritten.
TMOPT_PUBLIC SetSummary make_set(const Plan& plan, const std::string& folder, bool overwrite = false,
                                 const Monitor& monitor = {});

}  // namespace tmopt
