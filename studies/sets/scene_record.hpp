// What a scene's record says of its input, be that a picture or a clip.
#pragma once

#include "tmopt/studies/scoring/loading.hpp"
#include "tmopt/studies/sets/checked_plan.hpp"

namespace tmopt {

SceneResult begin_result(const SceneSource& source, const SceneIdentity& identity, const LoadedScene& loaded);

/// Warns of what will spoil the scene's tone mapping or its scores, and returns that.
std::vector<Message> tell_cautions(const CheckedPlan& plan, const SceneSource& source,
                                   const LoadedScene& loaded, const Monitor& monitor);

/// Tells each of the `warnings` once, and records them and the cautions.
void record_warnings(const std::vector<Message>& warnings, const std::vector<Message>& cautions,
                     const SceneSource& source, const Monitor& monitor, SceneRecord& scene);

}  // namespace tmopt
