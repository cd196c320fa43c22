#include "tmopt/studies/tables/set_contents.hpp"

#include <algorithm>
#include <filesystem>
#include <map>

#include "tmopt/studies/sets/set_json.hpp"
#include "tmopt/studies/tables/judgements.hpp"
#include "tmopt/studies/tables/records.hpp"
#include "tmopt/support/error.hpp"

namespace tmopt {

SetContents::SetContents(const StimulusSet& set) {
  const auto alike = [&](const std::string& what) {
    return Error(set.folder + " has " + what + " twice, but for spaces; make the set again with other names");
  };
  std::map<std::string, size_t, std::less<>> numbers;
  for (const SceneRecord& record : set.scenes) {
    const Scene& scene = scenes.emplace_back(
        Scene{std::string(trim_cell(record.name)), record.reference.value_or(SceneRecord::Files())});
    if (!numbers.emplace(scene.name, scenes.size() - 1).second) throw alike("the scene " + scene.name);
  }
  for (const Stimulus& stimulus : set.stimuli) {
    Stimulus& copy = scenes[numbers.find(trim_cell(stimulus.scene))->second].stimuli.emplace_back(stimulus);
    copy.condition = trim_cell(stimulus.condition);
    copy.same_as = trim_cell(stimulus.same_as);
  }
  for (Scene& scene : scenes) {
    std::ranges::sort(scene.stimuli, {}, &Stimulus::condition);
    const auto twin = std::ranges::adjacent_find(scene.stimuli, {}, &Stimulus::condition);
    if (twin != scene.stimuli.end()) throw alike(twin->condition + " in " + scene.name);
  }
}

std::optional<int> SetContents::Scene::find_condition(const std::string& condition) const {
  const auto found = std::ranges::lower_bound(stimuli, condition, {}, &Stimulus::condition);
  if (found == stimuli.end() || found->condition != condition) return std::nullopt;
  return static_cast<int>(found - stimuli.begin());
}

const SetContents::Scene* SetContents::find_scene(const std::string& name) const {
  const auto found = std::ranges::find(scenes, name, &Scene::name);
  return found == scenes.end() ? nullptr : &*found;
}

const SetContents::Scene* SetContents::find_judged_scene(const std::string& name) const {
  const Scene* found = find_scene(name);
  return found == nullptr && name == kOnlyScene && !scenes.empty() ? &scenes.front() : found;
}

bool names_a_set(const std::string& path) {
  std::error_code missing;
  return std::filesystem::is_directory(path, missing) ||
         std::filesystem::path(path).filename() == kManifestFile;
}

}  // namespace tmopt
