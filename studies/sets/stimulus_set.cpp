#include "tmopt/studies/sets/stimulus_set.hpp"

#include <fmt/format.h>

#include <filesystem>
#include <set>

#include "tmopt/studies/sets/set_json.hpp"
#include "tmopt/support/error.hpp"
#include "tmopt/support/files.hpp"

namespace tmopt {
namespace {

namespace fs = std::filesystem;

constexpr size_t kMostManifestBytes = size_t{2} << 30;

// What the shape of the document cannot show.
void check_consistent(const StimulusSet& set, const std::string& file) {
  const auto require = [&](bool holds, const std::string& otherwise) {
    if (!holds)
      throw Error(file + " is damaged: " + otherwise + "; run the set's command again to restore it");
  };
  std::set<std::string> scenes;
  for (const SceneRecord& scene : set.scenes) {
    require(!scene.name.empty(), "a scene has no name");
    require(scenes.insert(scene.name).second, "two scenes are " + scene.name);
  }
  for (const Stimulus& stimulus : set.stimuli) {
    require(scenes.contains(stimulus.scene), "it does not list the scene " + stimulus.scene);
    if (!stimulus.grid) continue;
    for (const std::string& axis : stimulus.grid->axes)
      require(stimulus.parameters.contains(axis), stimulus.condition + " lacks the parameter " + axis);
  }
}

}  // namespace

StimulusSet read_set(const std::string& path) {
  fs::path folder = path;
  if (folder.filename() == kManifestFile) folder = folder.has_parent_path() ? folder.parent_path() : ".";
  const std::string file = folder / kManifestFile;
  if (std::error_code missing; !fs::exists(file, missing)) {
    throw Error(fmt::format(
        "{} is not a finished stimulus set: it has no {}; name a set's folder, or run its command again",
        path, kManifestFile));
  }
  StimulusSet set = parse_manifest(read_file(file, kMostManifestBytes), file);
  check_consistent(set, file);
  set.folder = folder;
  return set;
}

std::string StimulusSet::path_of(const std::string& file) const {
  const fs::path path = fs::path(folder) / file;
  std::error_code problem;
  const fs::path root = fs::canonical(folder, problem);
  const fs::path inside = problem ? "" : fs::weakly_canonical(path, problem).lexically_relative(root);
  if (problem || inside.empty() || *inside.begin() == ".." || file.find('\0') != std::string::npos) {
    throw Error(fmt::format("the manifest of {} names '{}', which lies outside the set; make the set again",
                            folder, file));
  }
  return path;
}

}  // namespace tmopt
