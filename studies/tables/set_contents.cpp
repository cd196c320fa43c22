#include "tmopt/studies/tables/set_contents.hpp"

#include <algorithm>
#include <filesystem>
#include <map>
#include <nlohmann/json.hpp>

#include "tmopt/imaging/support/error.hpp"
#include "tmopt/studies/tables/records.hpp"

namespace tmopt {
namespace {

std::string name_at(const Json& entry, const char* key) {
  return std::string(trim_cell(entry.at(key).get_ref<const std::string&>()));
}

std::string text_or_empty(const Json& entry, const char* key) {
  return entry.contains(key) && !entry[key].is_null() ? entry[key].get<std::string>() : "";
}

SetContents::Stimulus read_stimulus(const Json& entry) {
  SetContents::Stimulus stimulus{name_at(entry, "condition"), text_or_empty(entry, "file"),
                                 name_at(entry, "operator")};
  for (const auto& [name, value] : entry.at("parameters").items())
    stimulus.parameters.emplace_back(name, value);
  for (const auto& [metric, score] : entry.at("scores").items()) stimulus.scores.emplace_back(metric, score);
  if (!entry.contains("grid")) return stimulus;
  stimulus.grid = text_or_empty(entry["grid"], "name");
  for (const Json& axis : entry["grid"].at("axes")) {
    stimulus.axes.emplace_back(axis, entry.at("parameters").at(axis.get<std::string>()));
  }
  return stimulus;
}

}  // namespace

SetContents::SetContents(const StoredSet& set) {
  const auto damaged = [&](const std::string& cause) {
    return Error("the manifest of " + set.folder() + " is damaged: " + cause + "; make the set again");
  };
  try {
    std::map<std::string, size_t> numbers;
    for (const Json& entry : set.manifest().at("scenes")) {
      Scene& scene = scenes.emplace_back(Scene{name_at(entry, "name")});
      if (!numbers.emplace(scene.name, scenes.size() - 1).second)
        throw damaged("two scenes are " + scene.name);
      if (!entry.contains("reference")) continue;
      scene.reference_exr = text_or_empty(entry["reference"], "exr");
      scene.reference_pq = text_or_empty(entry["reference"], "pq");
    }
    for (const Json& entry : set.manifest().at("stimuli")) {
      const auto scene = numbers.find(name_at(entry, "scene"));
      if (scene == numbers.end()) throw damaged("it does not list the scene " + name_at(entry, "scene"));
      scenes[scene->second].stimuli.push_back(read_stimulus(entry));
    }
  } catch (const Json::exception& problem) {
    throw damaged(problem.what());
  }
  for (Scene& scene : scenes) {
    std::ranges::sort(scene.stimuli, {}, &Stimulus::condition);
    const auto twin = std::ranges::adjacent_find(scene.stimuli, {}, &Stimulus::condition);
    if (twin != scene.stimuli.end()) throw damaged(scene.name + " has " + twin->condition + " twice");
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

bool names_a_set(const std::string& path) {
  std::error_code missing;
  return std::filesystem::is_directory(path, missing) ||
         std::filesystem::path(path).filename() == kManifestFile;
}

}  // namespace tmopt
