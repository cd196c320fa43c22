#include "tmopt/studies/sets/tone_map.hpp"

#include <fmt/format.h>

#include <filesystem>
#include <nlohmann/json.hpp>

#include "tmopt/studies/scoring/cautions.hpp"
#include "tmopt/studies/scoring/viewing.hpp"
#include "tmopt/studies/search/memory_plan.hpp"
#include "tmopt/studies/sets/conditions.hpp"
#include "tmopt/studies/sets/lut_files.hpp"
#include "tmopt/studies/sets/stimulus_set.hpp"
#include "tmopt/support/json.hpp"
#include "tmopt/support/text.hpp"
#include "tmopt/tonemapper/any_display.hpp"
#include "tmopt/tonemapper/built_in.hpp"
#include "tmopt/tonemapper/lut/operator.hpp"
#include "tmopt/tonemapper/registry.hpp"

namespace tmopt {
namespace {

const SceneRecord& find_scene(const StimulusSet& set, const std::string& name, const std::string& path) {
  const std::string print = name.empty() && !path.empty() ? fingerprint_of({path}) : "";
  std::vector<std::string> names;
  for (const SceneRecord& scene : set.scenes) {
    if (name.empty() ? set.scenes.size() == 1 || scene.fingerprint == print : scene.name == name)
      return scene;
    names.push_back(scene.name);
  }
  if (!name.empty()) throw UsageError(unknown_name("scene", name, names));
  if (!path.empty())
    throw Error(
        fmt::format("{} is not among the files that {} was made from; give the original", path, set.folder));
  throw UsageError(set.folder + " has several scenes; choose one with " + mention("scene") + ": " +
                   join(names, ", "));
}

const Stimulus& find_stimulus(const StimulusSet& set, const std::string& scene,
                              const std::string& condition) {
  std::vector<std::string> names;
  for (const Stimulus& stimulus : set.stimuli) {
    if (stimulus.scene != scene) continue;
    if (stimulus.condition == condition) return stimulus;
    names.push_back(stimulus.condition);
  }
  throw UsageError(unknown_name("condition", condition, names));
}

Candidate candidate_of(const Named<double>& parameters, const std::string& operator_name,
                       const std::string& version, std::map<std::string, double> values) {
  values.insert(parameters.begin(), parameters.end());
  // Release 0.1.0 took a scene's extremes as they are.
  const std::vector<Parameter>& optional = find_operator(operator_name).optional_parameters;
  if (version == "0.1.0" && std::ranges::count(optional, std::string(kOutliersName), &Parameter::name) > 0)
    values.emplace(kOutliersName, 0);
  return Space({operator_name, values, {}}).defaults();
}

// At another size, a percentile or a peak is another luminance.
void note_changed_levels(const Recipe& recipe, const Named<double>& levels, const Monitor& monitor) {
  for (const auto& [name, stored] : recipe.stored_levels) {
    if (std::abs(levels.at(name) / stored - 1) < 0.01) continue;
    monitor.note(
        fmt::format("{} is {:.5g} cd/m² here, and {:.5g} in the set; ", name, levels.at(name), stored) +
        mention("set", fmt::format("{}={:.5g}", name, stored)) + " holds it");
  }
}

void note_lut(const Candidate& candidate, const Monitor& monitor) {
  const OperatorInfo& info = *candidate.info;
  if (!lut_file_of(info.name)) return;
  const size_t input = find_parameter(info, kLutInputName);
  const bool stated = candidate.values[input] != info.parameter(input).default_value;
  monitor.note(lut_assumptions(info, stated ? std::optional(candidate.values[input]) : std::nullopt));
}

}  // namespace

Recipe recipe_from_set(const std::string& folder, const std::string& condition, const std::string& scene_name,
                       const std::string& path, const std::map<std::string, double>& changes,
                       const std::string& moved_lut) {
  const StimulusSet set = read_set(folder);
  const SceneRecord& scene = find_scene(set, scene_name, path);
  const Stimulus& stimulus = find_stimulus(set, scene.name, condition);
  if (stimulus.compression) {
    throw UsageError(condition +
                     " is a decoded HDR picture and not a tone mapping, so it has no settings to take; "
                     "tone-map the scene, or that picture's .exr file, without the set");
  }
  const auto candidate_with = [&](const Named<double>& parameters) {
    return candidate_of(parameters, operator_again(set, stimulus, moved_lut),
                        scene.version.empty() ? set.version : scene.version, changes);
  };
  Candidate candidate = candidate_with(stimulus.parameters);
  candidate.set_field(stimulus.field);
  Look look;
  for (const ClipRecord::Shot& shot : stimulus.clip.value_or(ClipRecord()).shots)
    look.push_back({{shot.first, shot.frames}, shot.key_frames, candidate_with(shot.parameters)});
  ClipSettings clip = set.settings.clip;
  if (scene.clip) clip.cuts = scene.clip->cuts;
  const SceneSource source{path.empty() ? scene.path : path, scene.name, scene.ref_scale, scene.read};
  if (std::error_code missing;
      path.empty() && !std::filesystem::exists(source.path, missing) && !is_clip(source)) {
    throw Error(
        fmt::format("{} was made from '{}', which is not there from this folder; give the HDR file as well",
                    set.folder, source.path));
  }
  if (scene.fingerprint != fingerprint_of(source)) {
    throw Error(fmt::format("{} differs from the file that {} was made from; give the original", source.path,
                            set.folder));
  }
  return {source,
          set.settings.viewing,
          frame_of(set.settings),
          set.settings.bit_depth,
          candidate,
          changes.empty() ? stimulus.levels : Named<double>(),
          clip,
          look};
}

LoadedScene load_for(const Recipe& recipe, const Monitor& monitor) {
  const Display& display = test_display(recipe.viewing, false);
  check_takes_codes(display);
  if (is_clip(recipe.scene))
    throw UsageError(label_of(recipe.scene) +
                     " is a clip, which is written as it is made; name an .mp4 or numbered frames with " +
                     mention("out"));
  LoadedScene loaded = load_scene(recipe.scene, recipe.viewing, recipe.frame, monitor);
  for (const Message& caution : cautions_for_tone_mapping(loaded, display))
    monitor.warn(label_of(recipe.scene) + ": " + caution);
  return loaded;
}

ToneMapped tone_map(const Recipe& recipe, const LoadedScene& loaded, const Monitor& monitor,
                    std::optional<LutFormat> lut_format) {
  const Display& display = test_display(recipe.viewing, false);
  const Scene& scene = loaded.scene;
  candidates_at_once(label_of(recipe.scene), {scene.width(), scene.height()}, {}, 1);
  const std::unique_ptr<Operator> prepared = recipe.candidate.info->prepare(scene, display);
  ToneMapped result{Picture(scene.width(), scene.height(), bit_depth_for(display, recipe.bit_depth)),
                    display.transfer, scene.scale, prepared->levels(recipe.candidate.values)};
  note_lut(recipe.candidate, monitor);
  if (lut_format)
    result.lut = export_lut(*lut_format, recipe.candidate, *prepared, recipe.scene, loaded, display, monitor);
  prepared->render(recipe.candidate.values, result.picture);
  note_changed_levels(recipe, result.levels, monitor);
  return result;
}

}  // namespace tmopt
