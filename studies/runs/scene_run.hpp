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
  (is_clip(source) ? run_clip : plan.makes_hdr() ? run_codecs : run_still)(plan, source, store, monitor);
  return store.finish();
}

/// Why a set with or without a folder cannot have a clip, to follow "is a clip, and"; nothing if it can.
std::optional<Message> objection_to_clips(const CheckedPlan& plan, const std::optional<std::string>& folder);
/// Throws a UsageError for that, if the source is a clip.
void check_suits_plan(const SceneSource& source, const CheckedPlan& plan,
                      const std::optional<std::string>& folder);

}  // namespace tmopt
