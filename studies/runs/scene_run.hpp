#pragma once

#include <optional>

#include "tmopt/studies/sets/scene_store.hpp"

namespace tmopt {

/// Each gives the store a scene's stimuli: those that are new, and those that it kept, with any scores that
/// they lack. The monitor's progress is that of this scene.
void run_still(const CheckedPlan& plan, const SceneSource& source, SceneStore& store, const Monitor& monitor);
void run_clip(const CheckedPlan& plan, const SceneSource& source, SceneStore& store, const Monitor& monitor);
/// A codec's failure costs only its own conditions. Throws an Error if none is left.
void run_codecs(const CheckedPlan& plan, const SceneSource& source, SceneStore& store,
                const Monitor& monitor);

/// Requires a source with a name.
inline SceneResult run_scene(const CheckedPlan& plan, const SceneSource& source, SceneStore& store,
                             const Monitor& monitor) {
  const auto run = is_clip(source) ? run_clip : plan.makes_hdr() ? run_codecs : run_still;
  store.fill([&] { run(plan, source, store, monitor); });
  return store.finish();
}

/// Finds, for each joint optimum of the plan, the setting that suits all the scenes, and those that suit all
/// but a few. Scenes that cannot be used are passed over. Each finished fit is kept in the file `record`, if
/// there is one, and a later run takes it from there: always for the conditions `in_use`, which some scene
/// has. `check_inputs` is called whenever the scenes have been read.
Named<JointSetting> find_joint_settings(const CheckedPlan& plan, const std::vector<SceneSource>& scenes,
                                        const std::optional<std::string>& record,
                                        const std::vector<std::string>& in_use,
                                        FunctionRef<void()> check_inputs, const Monitor& monitor);

}  // namespace tmopt
