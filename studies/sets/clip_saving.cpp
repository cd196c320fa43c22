#include "tmopt/studies/sets/clip_saving.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <filesystem>

#include "tmopt/imaging/clips/numbered.hpp"
#include "tmopt/imaging/clips/write_clip.hpp"
#include "tmopt/studies/clips/delivery.hpp"
#include "tmopt/studies/clips/over_time.hpp"
#include "tmopt/studies/clips/running_scores.hpp"
#include "tmopt/studies/scoring/cautions.hpp"
#include "tmopt/studies/scoring/viewing.hpp"
#include "tmopt/studies/sets/clip_run.hpp"
#include "tmopt/studies/sets/clip_search.hpp"
#include "tmopt/studies/sets/scene_record.hpp"
#include "tmopt/support/derived_monitors.hpp"
#include "tmopt/support/files.hpp"
#include "tmopt/tonemapper/any_display.hpp"

namespace tmopt {
namespace {

constexpr double kSurveyEnd = 0.2;  // as a share of the time

bool is_same_pattern(const std::string& one, const std::string& other) {
  const std::optional<FramePattern> input = FramePattern::parse(one);
  const std::optional<FramePattern> output = FramePattern::parse(other);
  if (!input || !output) return false;
  std::error_code missing;
  return std::ranges::any_of(input->numbers_present(), [&](int number) {
    return std::filesystem::equivalent(input->path_of(number), output->path_of(number), missing);
  });
}

// A stored look may have been edited.
void check_covers(const Look& look, const Footage& footage) {
  int next = 0;
  for (const ShotLook& shot : look) {
    const auto within = [&](int key) { return key >= shot.span.first && key < shot.span.end(); };
    const bool fits = shot.span.first == next && shot.span.frames <= footage.survey().frames() &&
                      !shot.keys.empty() && std::ranges::all_of(shot.keys, within);
    next = fits ? shot.span.end() : -1;
    if (!fits) break;
  }
  if (next != footage.survey().frames())
    throw Error(fmt::format("the set's shots do not cover the {} frames of {}; make the set again",
                            footage.survey().frames(), footage.reference().label()));
}

Look look_for(const Recipe& recipe, const Footage& footage, const Monitor& monitor) {
  for (const Message& caution :
       cautions_for_tone_mapping(footage.reference().loaded(), test_display(recipe.viewing, false)))
    monitor.warn(footage.reference().label() + ": " + caution);
  if (recipe.look.empty()) return footage.look_of(recipe.candidate);
  check_covers(recipe.look, footage);
  return recipe.look;
}

// Returns the verdict, if there are criteria.
std::optional<Verdict> write_look(Footage& footage, const Look& look, ClipRecord record,
                                  const Criteria& criteria, SavedFile& saved, const Monitor& monitor) {
  Recipe& recipe = saved.recipe;
  const Display& display = test_display(recipe.viewing, false);
  recipe.bit_depth = bit_depth_for(display, recipe.bit_depth);
  Delivery delivery = deliver(footage, look, {saved.path, recipe.bit_depth, criteria}, monitor);
  if (delivery.caution) monitor.warn(saved.path + ": " + *delivery.caution);
  if (const auto dip = delivery.verdict ? dip_caution(criteria, *delivery.verdict) : std::nullopt)
    monitor.note(saved.path + ": " + *dip);
  for (size_t i = 0; i < look.size(); ++i) record.shots[i].levels = delivery.levels[i];
  record.encoding = delivery.encoding;
  const auto longest =
      std::ranges::max_element(record.shots, {}, &ClipRecord::Shot::frames) - record.shots.begin();
  recipe.candidate = look[longest].candidate;
  saved.made = {std::move(delivery.poster), display.transfer, footage.reference().loaded().scene.scale,
                delivery.levels[longest]};
  saved.bytes = delivery.bytes;
  saved.clip = {footage.survey().frames(), footage.survey().fps(), std::move(record)};
  return std::move(delivery.verdict);
}

}  // namespace

void check_suits_input(const Recipe& recipe, const std::string& path, OutputFormat format) {
  const std::string label = label_of(recipe.scene);
  const bool is_lut = format == OutputFormat::cube || format == OutputFormat::clf;
  const bool moves = format == OutputFormat::mp4 || format == OutputFormat::frames;
  if (recipe.shot > 0 && !(is_lut && is_clip(recipe.scene)))
    throw UsageError(mention("shot") + " chooses the shot of a clip that a LUT is made of; leave it out");
  if (!is_clip(recipe.scene)) {
    if (!recipe.scene.image && moves) const File must_be_there(recipe.scene.path, File::Mode::read);
    if (moves)
      throw UsageError(
          fmt::format("{} is not a clip, and {} would be one; name a .png or a .jpg", label, path));
    return;
  }
  if (!is_lut && !moves)
    throw UsageError(
        fmt::format("{} is a clip, and {} cannot hold one; name an .mp4, or numbered PNGs as in out/%04d.png",
                    label, path));
  if (recipe.clip.frames && format == OutputFormat::mp4)
    throw UsageError(mention("frames", "true") + " is for a set, and " + path +
                     " is one file; leave it out, or name a folder");
  if (is_same_pattern(recipe.scene.path, path))
    throw UsageError(path + " is the input; choose another name for the output");
  if (moves) check_clip_output({path, test_display(recipe.viewing, false)});
}

void save_clip(SavedFile& saved, const Monitor& monitor) {
  const Recipe& recipe = saved.recipe;
  Footage footage(recipe.scene, recipe.viewing, recipe.frame, recipe.clip, share_of(monitor, 0, kSurveyEnd));
  const Look look = look_for(recipe, footage, monitor);
  write_look(footage, look, record_of(look), {}, saved, share_of(monitor, kSurveyEnd, 1));
}

void save_best_clip(const Plan& plan, SavedFile& saved, const Monitor& monitor) {
  constexpr double kSearchEnd = 0.5;
  const Recipe& recipe = saved.recipe;
  Plan settings = plan;
  settings.images = false;
  const CheckedPlan checked(settings);
  check_plan_for_clips(checked, plan.scenes, false);
  Footage footage(recipe.scene, recipe.viewing, recipe.frame, recipe.clip,
                  share_of(monitor, 0, kSurveyEnd / 2));
  const ReferenceClip& reference = footage.reference();
  check_room_for_clip(reference.label(), reference.size(), checked.criteria, footage.survey().fps());
  tell_cautions(checked, recipe.scene, reference.loaded(), monitor);
  SceneStore nowhere;
  std::vector<Message> none;  // only MAD warns
  const ClipDraft best =
      search_clip(checked, footage, nowhere, share_of(monitor, kSurveyEnd / 2, kSearchEnd), none)
          .begin()
          ->second;
  const SearchRecord search = best.main.stimulus.search.value_or(SearchRecord());
  const std::optional<Verdict> verdict =
      write_look(footage, best.look, best.record, checked.criteria, saved, share_of(monitor, kSearchEnd, 1));
  if (verdict) saved.optimised = {search, verdict->scores.at(search.metric)};
}

LoadedScene load_shot(Recipe& recipe, const Monitor& monitor) {
  Footage footage(recipe.scene, recipe.viewing, recipe.frame, recipe.clip, monitor);
  const Look look = look_for(recipe, footage, monitor);
  if (recipe.shot > std::ssize(look) || (recipe.shot == 0 && look.size() > 1)) {
    throw UsageError(fmt::format("{} has {} {}, and a LUT holds one; give ", label_of(recipe.scene),
                                 look.size(), look.size() > 1 ? "shots" : "shot") +
                     mention("shot") + fmt::format(" a number from 1 to {}", look.size()));
  }
  if (recipe.clip.adapt > 0)
    monitor.warn("a LUT cannot follow the light, and holds the shot's mean exposure");
  const ShotLook& shot = look[std::max(recipe.shot, 1) - 1];
  recipe.candidate = shot.candidate;
  recipe.stored_levels = {};
  LoadedScene loaded = footage.reference().loaded();
  loaded.scene = footage.key_scene(shot.keys);
  return loaded;
}

}  // namespace tmopt
