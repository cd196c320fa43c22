#pragma once

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "tmopt/studies/sets/stored_set.hpp"

namespace tmopt {

/// What a study needs of a set's manifest. Names are trimmed, as they would be in a table, and files are
/// relative to the set and empty if it has no pictures.
struct SetContents {
  struct Stimulus {
    std::string condition;
    std::string file;
    std::string operator_name;
    std::vector<std::pair<std::string, double>> parameters;
    std::vector<std::pair<std::string, double>> scores;
    /// The grid that it is part of, if any, and its value on each axis.
    std::string grid;
    std::vector<std::pair<std::string, double>> axes;
  };
  struct Scene {
    std::string name;
    std::string reference_exr;
    std::string reference_pq;
    /// In the byte order of their conditions.
    std::vector<Stimulus> stimuli;

    std::optional<int> find_condition(const std::string& condition) const;
  };

  /// Throws an Error if the manifest is damaged.
  explicit SetContents(const StoredSet& set);

  /// Null if there is none of that name.
  const Scene* find_scene(const std::string& name) const;

  std::vector<Scene> scenes;
};

/// Whether a path names a folder or a manifest, as opposed to a table.
bool names_a_set(const std::string& path);

}  // namespace tmopt
