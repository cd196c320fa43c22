#include <fmt/format.h>

#include <algorithm>
#include <memory>
#include <optional>
#include <set>

#include "tmopt/engine/output/clip_rendering.hpp"
#include "tmopt/engine/output/writers.hpp"
#include "tmopt/engine/scenes/cautions.hpp"
#include "tmopt/engine/scoring/running_scores.hpp"
#include "tmopt/tonemapper/any_display.hpp"

namespace tmopt {
namespace {

std::shared_ptr<const ReferenceClip> open_reference(const Recipe& recipe, const Criteria& criteria,
                                                    const Monitor& monitor) {
  auto reference = std::make_shared<ReferenceClip>(recipe.scene, recipe.viewing, recipe.frame,
                                                   recipe.clip.fps, recipe.device, monitor);
  warn_of(cautions_for_tone_mapping(reference->loaded(), recipe.viewing, metrics_behind(criteria)),
          reference->label(), monitor);
  return reference;
}

// Stored shots may have been edited.
ShotSettings shots_of(const Recipe& recipe, const Footage& footage) {
  if (recipe.shots.empty()) return footage.settings(recipe.candidate);
  const int frames = footage.analysis().frames();
  int next = 0;
  for (const ShotSetting& setting : recipe.shots) {
    const ClipRecord::Shot& shot = setting.record;
    const auto within = [&](int key) { return key >= shot.first && key < shot.first + shot.frames; };
    const bool fits = shot.first == next && shot.key_gain.value_or(1) > 0 && shot.frames <= frames &&
                      !shot.key_frames.empty() && std::ranges::all_of(shot.key_frames, within);
    next = fits ? shot.first + shot.frames : -1;
    if (!fits) break;
  }
  if (next == frames) return recipe.shots;
  throw Error(fmt::format("the set's shots do not cover the {} frames of {}; make the set again", frames,
                          footage.reference()->label()));
}

ShotSettings best_shots(const Optimisation& wanted, Footage& footage, const Monitor& monitor) {
  const Criteria criteria = wanted.all_criteria();
  ShotSettings shots;
  std::set<std::string> said;
  double searches = 0;
  const auto advance = [&](double share) {
    monitor.progress((searches += share) / static_cast<double>(footage.analysis().shots().size()),
                     footage.reference()->label());
  };
  for (const Span& span : footage.analysis().shots()) {
    const Evaluators sample = footage.prepare(span, wanted.space.info(), criteria, wanted.settings);
    const SearchOutcome best = wanted.find(sample, advance);
    ClipRecord::Shot& record = shots.emplace_back(footage.setting(span, best.candidate)).record;
    record.search = best.record;
    for (const Criterion& criterion : criteria)
      record.sampled_scores[criterion.name] = criterion.score(*sample.exact, best.candidate);
    for (const Message& caution : cautions_about(best, sample)) {
      if (said.insert(caution.text()).second)
        monitor.warn(fmt::format("{}, first in shot {}: ", footage.reference()->label(), shots.size()) +
                     caution);
    }
  }
  return shots;
}

}  // namespace

void save_clip(SavedFile& saved, const OutputFile& output, const std::optional<Optimisation>& wanted,
               const Monitor& monitor) {
  // As shares of the time.
  const double analysed = wanted ? 0.1 : 0.2;
  const double searched = wanted ? 0.5 : analysed;
  Recipe& recipe = saved.recipe;
  if (const auto objection = wanted ? objection_to_motion(wanted->space.info()) : std::nullopt)
    throw UsageError(label_of(recipe.scene) + " is a clip, and " + *objection);
  Criteria criteria = wanted ? wanted->all_criteria() : Criteria();
  Footage footage(open_reference(recipe, criteria, monitor), recipe.clip, share_of(monitor, 0, analysed));
  const ReferenceClip& reference = *footage.reference();
  if (wanted) {
    check_room_for_clip(reference.label(), reference.size(), criteria, footage.analysis().fps());
    criteria = footage.normalize(criteria, wanted->settings, silenced(monitor));
  }
  const ShotSettings shots =
      wanted ? best_shots(wanted->normalized_as(criteria), footage, share_of(monitor, analysed, searched))
             : shots_of(recipe, footage);
  if (!output.score_clip) criteria.clear();
  const Display& display = test_display(recipe.viewing);
  recipe.bit_depth = bit_depth_for(display, recipe.bit_depth);
  const VideoCoding coding{output.video_codec.empty() ? recipe.stored_codec : output.video_codec,
                           output.quality};
  RenderedClip clip = render_clip(footage, shots, {saved.path, recipe.bit_depth, criteria, coding},
                                  share_of(monitor, searched, 1));
  if (clip.caution) monitor.warn(saved.path + ": " + *clip.caution);
  if (const auto dip = dip_caution(criteria, clip.scores)) monitor.note(saved.path + ": " + *dip);
  recipe.candidate = clip.longest.candidate;
  saved.made = {cut(clip.poster, {clip.size.width, clip.size.height}), display.transfer,
                reference.loaded().scene.scale, clip.longest.record.levels};
  saved.bytes = clip.bytes;
  saved.clip = {footage.analysis().frames(), footage.analysis().fps(), std::move(clip.record)};
  if (!wanted) return;
  saved.optimised = {*clip.longest.record.search, criterion_names(wanted->criteria)};
  for (const Criterion& criterion : criteria)
    saved.optimised->scores[criterion.name] = clip.scores.scores.at(criterion.name);
}

LoadedScene load_shot(Recipe& recipe, const Monitor& monitor) {
  Footage footage(open_reference(recipe, {}, monitor), recipe.clip, monitor);
  const ShotSettings shots = shots_of(recipe, footage);
  if (recipe.shot > std::ssize(shots) || (recipe.shot == 0 && shots.size() > 1)) {
    throw UsageError(fmt::format("{} has {} {}, and a LUT holds one; give ", label_of(recipe.scene),
                                 shots.size(), shots.size() > 1 ? "shots" : "shot") +
                     mention("shot") + fmt::format(" a number from 1 to {}", shots.size()));
  }
  if (recipe.clip.adapt > 0)
    monitor.warn("a LUT cannot follow the light, and holds the shot's mean exposure");
  const ShotSetting& shot = shots[std::max(recipe.shot, 1) - 1];
  recipe.candidate = shot.candidate;
  recipe.stored_levels = {};
  LoadedScene loaded = footage.reference()->loaded();
  loaded.scene = footage.key_scene(shot.record);
  return loaded;
}

}  // namespace tmopt
