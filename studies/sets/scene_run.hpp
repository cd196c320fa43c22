#pragma once

#include <string>

#include "tmopt/imaging/support/monitor.hpp"
#include "tmopt/studies/sets/plan.hpp"

namespace tmopt {

/// Makes the stimuli of one named scene in `folder`, going on from whatever a run of the same identity left
/// there. The monitor's progress is that of this scene.
void run_scene(const Plan& plan, const SceneSource& source, const std::string& folder,
               const std::string& identity, const Monitor& monitor);

}  // namespace tmopt
