#include "tmopt/engine/output/saving.hpp"

#include "tmopt/engine/output/writers.hpp"
#include "tmopt/engine/scoring/test_scorer.hpp"

namespace tmopt {
namespace {

// Returns the criterion as it was normalised. What the search prepared is freed before the file is made.
Criterion find_optimum(const Optimisation& wanted, const LoadedScene& loaded, SavedFile& saved,
                       const Monitor& monitor) {
  const Recipe& recipe = saved.recipe;
  const Evaluators evaluators =
      prepare_scene(label_of(recipe.scene), make_reference(loaded.scene, recipe.viewing), {wanted.criterion},
                    {wanted.criterion}, {&wanted.space.info()}, wanted.settings, monitor);
  Criterion criterion = normalize_blends({wanted.criterion}, wanted.settings, evaluators, monitor)[0];
  double done = 0;
  const Driver driver(evaluators, wanted.space, wanted.settings.options,
                      [&](double share) { monitor.progress(done += share, name_of(recipe.scene)); });
  const SearchOutcome best = driver.extreme(criterion, Extreme::best);
  saved.recipe.candidate = best.candidate;
  saved.optimised = {best.record, criterion.score(*evaluators.exact, best.candidate)};
  return criterion;
}

void save_best_picture(const Optimisation& wanted, SavedFile& saved, const OutputFile& output,
                       const Monitor& monitor) {
  const Recipe& recipe = saved.recipe;
  const LoadedScene loaded = load_for(recipe, monitor, metrics_behind({wanted.criterion}));
  const Criterion criterion = find_optimum(wanted, loaded, saved, monitor);
  release_scratch();
  SavedFile::Optimised& result = *saved.optimised;
  if (const std::optional<LoadedTest> maker = maker_picture(recipe.scene, loaded, recipe.viewing))
    result.maker_score = score_once(loaded, recipe.viewing, criterion, *maker);
  const std::string bytes = save_picture(saved, output, loaded, monitor);
  // A PNG holds the very codes that the search scored.
  if (saved.format == OutputFormat::jpeg)
    result.score = score_once(loaded, recipe.viewing, criterion,
                              saved_picture(bytes, output.path, "base", recipe.viewing));
  if (!result.maker_score || criterion.direction() * (*result.maker_score - result.score) <= 0) return;
  Message behind = output.path + ": the maker's own picture scores better";
  if (criterion.has_gradient() && recipe.candidate.info->name != "local")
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
