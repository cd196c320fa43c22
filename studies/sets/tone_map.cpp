#include "tmopt/studies/sets/tone_map.hpp"

#include <fmt/core.h>

#include <filesystem>
#include <nlohmann/json.hpp>

#include "tmopt/imaging/support/text.hpp"
#include "tmopt/studies/scoring/viewing.hpp"
#include "tmopt/studies/search/memory_plan.hpp"
#include "tmopt/studies/sets/conditions.hpp"
#include "tmopt/studies/sets/plan_json.hpp"
#include "tmopt/studies/sets/stored_set.hpp"
#include "tmopt/tonemapper/registry.hpp"

namespace tmopt {
namespace {

const Json& find_scene(const StoredSet& set, const std::string& name, const std::string& path) {
  const Json& scenes = set.manifest()["scenes"];
  const std::string print = name.empty() && !path.empty() ? fingerprint_of({path}) : "";
  std::vector<std::string> names;
  for (const Json& scene : scenes) {
    if (name.empty() ? scenes.size() == 1 || scene.at("fingerprint") == print : scene["name"] == name)
      return scene;
    names.push_back(scene["name"]);
  }
  if (!name.empty()) throw UsageError(unknown_name("scene", name, names));
  if (!path.empty())
    throw Error(fmt::format("{} is not among the files that {} was made from; give the original", path,
                            set.folder()));
  throw UsageError(
      fmt::format("{} has several scenes; choose one with --scene: {}", set.folder(), join(names, ", ")));
}

Candidate find_candidate(const StoredSet& set, const Json& scene, const std::string& condition) {
  std::vector<std::string> names;
  for (const Json& stimulus : set.manifest()["stimuli"]) {
    if (stimulus["scene"] != scene["name"]) continue;
    if (stimulus["condition"] == condition) {
      return Space({stimulus["operator"], stimulus["parameters"].get<std::map<std::string, double>>(), {}})
          .defaults();
    }
    names.push_back(stimulus["condition"]);
  }
  throw UsageError(unknown_name("condition", condition, names));
}

Recipe read_recipe(const StoredSet& set, const std::string& condition, const std::string& scene_name,
                   const std::string& path) {
  const Json& scene = find_scene(set, scene_name, path);
  const Candidate candidate = find_candidate(set, scene, condition);
  // Without the metrics, which may be ones that only the set's maker had.
  Json settings = {{"fixed", Json::object()}};
  for (const char* key : {"size", "bit_depth", "viewing"})
    settings[key] = set.manifest().at("settings").at(key);
  const Plan plan = plan_from_json(settings, {set.folder() + '/' + kManifestFile});
  const SceneSource source{path.empty() ? scene.at("path").get<std::string>() : path,
                           scene["name"],
                           scene.at("ref_scale").get<double>(),
                           {scene.at("layer"), scene.at("colorspace")},
                           nullptr};
  std::error_code missing;
  if (path.empty() && !std::filesystem::exists(source.path, missing)) {
    throw Error(
        fmt::format("{} was made from '{}', which is not there from this folder; give the HDR file as well",
                    set.folder(), source.path));
  }
  if (scene.at("fingerprint") != fingerprint_of(source)) {
    throw Error(fmt::format("{} differs from the file that {} was made from; give the original", source.path,
                            set.folder()));
  }
  return {source, plan.viewing, frame_of(plan), plan.bit_depth, candidate};
}

}  // namespace

Recipe recipe_from_set(const std::string& set, const std::string& condition, const std::string& scene_name,
                       const std::string& path) {
  try {
    return read_recipe(StoredSet(set), condition, scene_name, path);
  } catch (const Json::exception& problem) {
    throw Error(fmt::format("the manifest of {} is damaged ({}); run the set's command again to restore it",
                            set, problem.what()));
  }
}

ToneMapped tone_map(const Recipe& recipe, const Monitor& monitor) {
  const Display& display = test_display(recipe.viewing, false);
  check_takes_codes(display);
  const Scene scene = load_scene(recipe.scene, recipe.viewing, recipe.frame, monitor).scene;
  candidates_at_once(label_of(recipe.scene), {scene.width(), scene.height()}, {}, 1);
  ToneMapped result{Picture(scene.width(), scene.height(), recipe.bit_depth), display.transfer, scene.scale};
  find_operator(recipe.candidate.operator_name)
      .prepare(scene, display)
      ->render(recipe.candidate.values, result.picture);
  return result;
}

}  // namespace tmopt
