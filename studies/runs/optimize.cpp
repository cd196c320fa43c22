#include "tmopt/studies/runs/optimize.hpp"

#include "tmopt/studies/runs/scene_run.hpp"

namespace tmopt {

Optimum optimize(const SceneSource& scene, const std::string& metric, const Tuning& tuning,
                 const Plan& settings, const Monitor& monitor) {
  if (!settings.scenes.empty() || !condition_names(settings).empty())
    throw UsageError("the settings of optimize hold scenes or conditions; leave them out, or use make_set");
  Plan plan = settings;
  plan.optima = {{"", tuning, {metric}}};
  const CheckedPlan checked(plan);
  SceneSource source = scene;
  source.name = name_of(scene);
  checked.check_suits(source, std::nullopt);
  SceneStore store(checked, identity_of(checked, source, fingerprint_of(source)), std::nullopt);
  SceneResult result = run_scene(checked, source, store, monitor);
  release_scratch();
  result.scene.path = source.path;
  result.scene.reference.reset();
  if (auto& maker = result.scene.maker) maker->file = maker->thumbnail = "";
  const Stimulus& best = result.stimuli.at(0);
  return {best.parameters,
          best.scores,
          std::move(store.pictures[best.condition]),
          test_display(plan.viewing),
          *best.search,
          result.scene,
          best.levels,
          best.field};
}

}  // namespace tmopt
