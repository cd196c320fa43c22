#pragma once

#include <optional>
#include <string>
#include <vector>

#include "tmopt/studies/sets/stimulus_set.hpp"

namespace tmopt {

/// A set's stimuli by scene, as a study looks them up. Names are trimmed, as they would be in a table.
struct SetContents {
  struct Scene {
    std::string name;
    /// Empty in a set without pictures.
    SceneRecord::Files reference;
    /// In the byte order of their conditions.
    std::vector<Stimulus> stimuli;

    std::optional<int> find_condition(const std::string& condition) const;
  };

  /// Throws an Error if trimming makes two names equal.
  explicit SetContents(const StimulusSet& set);

  /// Null if there is none of that name.
  const Scene* find_scene(const std::string& name) const;
  /// The same, but a table that names no scenes is about the first.
  const Scene* find_judged_scene(const std::string& name) const;

  std::vector<Scene> scenes;
};

/// Whether a path names a folder or a manifest, as opposed to a table.
bool names_a_set(const std::string& path);

}  // namespace tmopt
