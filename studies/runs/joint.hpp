#pragma once

#include <optional>
#include <string>
#include <vector>

#include "tmopt/studies/plans/checked_plan.hpp"

namespace tmopt {

/// Finds, for each joint optimum of the plan, the setting that suits all the scenes, and those that suit all
/// but a few. Scenes that cannot be used are passed over. Each finished fit is kept in the file `record`, if
/// there is one, and a later run takes it from there.
Named<JointSetting> find_joint_settings(const CheckedPlan& plan, const std::vector<SceneSource>& scenes,
                                        const std::optional<std::string>& record, const Monitor& monitor);

}  // namespace tmopt
