#pragma once

#include <string>
#include <vector>

#include "tmopt/imaging/support/monitor.hpp"
#include "tmopt/studies/sets/plan.hpp"

namespace tmopt {

struct SceneFailure {
  std::string scene;
  std::string path;
  /// Names the file, the cause and the remedy.
  std::string error;
};

struct SetSummary {
  size_t scenes = 0;
  size_t stimuli = 0;
  /// The scenes that are not in the set. If that is all of them, no set was written.
  std::vector<SceneFailure> failures;
};

/// Makes a plan's stimulus set in `folder`, or finishes what an earlier run of the same plan left there.
/// Results of other settings or inputs are an Error, unless `overwrite` allows replacing them. A folder that
/// holds anything else is never overwritten.
SetSummary make_set(const Plan& plan, const std::string& folder, bool overwrite = false,
                    const Monitor& monitor = {});

}  // namespace tmopt
