#include "tmopt/engine/output/saving.hpp"

#include <algorithm>

#include "tmopt/engine/output/writers.hpp"
#include "tmopt/engine/scenes/cautions.hpp"
#include "tmopt/engine/scenes/memory_plan.hpp"
#include "tmopt/engine/scoring/test_scorer.hpp"
#include "tmopt/support/jobs.hpp"
#include "tmopt/support/system.hpp"

namespace tmopt {
namespace {

// Returns the criteria as they were normalised. What the search prepared is freed before the file is made.
Criteria find_optimum(const Optimisation& wanted, const LoadedScene& loaded, SavedFile& saved,
                      const Monitor& monitor) {
  const Recipe& recipe = saved.recipe;
  Criteria criteria = wanted.all_criteria();
  const Evaluators evaluators =
      prepare_scene(label_of(recipe.scene), make_reference(loaded.scene, recipe.viewing), criteria, criteria,
                    {&wanted.space.info()}, wanted.settings, monitor);
  criteria = normalize_blends(criteria, wanted.settings, evaluators, monitor);
  double done = 0;
  const SearchOutcome best = wanted.normalized_as(criteria).find(
      evaluators, [&](double share) { monitor.progress(done += share, name_of(recipe.scene)); });
  saved.recipe.candidate = best.candidate;
  saved.optimised = {best.record, criterion_names(wanted.criteria)};
  // A JPEG is scored as it is decoded again. Otherwise the picture is held, and so rendered once for all
  // scores.
  const bool is_lossless = saved.format != OutputFormat::jpeg;
  const SharedPicture held = is_lossless ? evaluators.of_saved().render(best.candidate) : nullptr;
  for (const Criterion& criterion : is_lossless ? criteria : Criteria())
    saved.optimised->scores[criterion.name] = criterion.score(evaluators.of_saved(), best.candidate);
  warn_of(cautions_about(best, evaluators), saved.path, monitor);
  return criteria;
}

void save_best_picture(const Optimisation& wanted, SavedFile& saved, const OutputFile& output,
                       const Monitor& monitor) {
  const Recipe& recipe = saved.recipe;
  const LoadedScene loaded = load_for(recipe, monitor, metrics_behind(wanted.all_criteria()));
  Criteria criteria;
  std::optional<LoadedTest> maker;
  const auto prepare = [&](int step) {
    if (step == 1) {
      maker = maker_picture(recipe.scene, loaded, recipe.viewing);
      return;
    }
    criteria = find_optimum(wanted, loaded, saved, monitor);
    release_scratch();
  };
  // Most phones' JPEGs can be decoded by only one thread, so that goes on during the search if there is room.
  const double needed = memory_needed(loaded.size, metrics_behind(wanted.all_criteria()), 3, thread_count());
  parallel_if_idle(2, prepare, loaded.has_base && needed < available_memory());
  SavedFile::Optimised& result = *saved.optimised;
  const auto scores_of = [&](const LoadedTest& picture) {
    Named<double> scores;
    for (const Criterion& criterion : criteria)
      scores[criterion.name] = score_once(loaded, recipe.viewing, criterion, picture);
    return scores;
  };
  if (maker) result.maker_scores = scores_of(*maker);
  maker.reset();
  const std::string bytes = save_picture(saved, output, loaded, monitor);
  if (saved.format == OutputFormat::jpeg)
    result.scores = scores_of(saved_picture(bytes, output.path, "base", recipe.viewing));
  const auto prefers_maker = [&](const Criterion& each) {
    return each.direction() * (result.maker_scores.at(each.name) - result.scores.at(each.name)) > 0;
  };
  if (result.maker_scores.empty() || !std::ranges::all_of(wanted.criteria, prefers_maker)) return;
  Message behind = output.path + ": the maker's own picture scores better";
  if (std::ranges::all_of(criteria, &Criterion::has_gradient) && recipe.candidate.info->name != "local")
    behind = behind + "; phones map each region by itself, as does " + mention("operator", "local");
  monitor.warn(behind);
}

}  // namespace

SavedFile save_to_file(const Recipe& recipe, const std::optional<Optimisation>& optimisation,
                       const OutputFile& output, const Monitor& monitor) {
  SavedFile saved{output.path, check_saving(recipe, output), recipe};
  if (saved.format == OutputFormat::mp4 || saved.format == OutputFormat::frames) {
    save_clip(saved, output, optimisation, monitor);
  } else if (optimisation) {
    save_best_picture(*optimisation, saved, output, monitor);
  } else {
    save_picture(saved, output,
                 is_clip(recipe.scene) ? load_shot(saved.recipe, monitor) : load_for(recipe, monitor),
                 monitor);
  }
  return saved;
}

}  // namespace tmopt
