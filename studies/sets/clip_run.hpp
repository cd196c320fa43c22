#pragma once

#include "tmopt/studies/sets/checked_plan.hpp"
#include "tmopt/studies/sets/scene_store.hpp"

namespace tmopt {

/// Throws a UsageError if one of the scenes is a clip, and the plan asks for what cannot be made of one.
void check_plan_for_clips(const CheckedPlan& plan, const std::vector<SceneSource>& scenes, bool has_folder);

/// As run_scene, for a clip.
SceneResult run_clip(const CheckedPlan& plan, const SceneSource& source, const SceneIdentity& identity,
                     SceneStore& store, const Monitor& monitor);

}  // namespace tmopt
