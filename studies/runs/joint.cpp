#include <fmt/format.h>

#include <algorithm>
#include <atomic>
#include <filesystem>
#include <nlohmann/json.hpp>

#include "tmopt/engine/scenes/loading.hpp"
#include "tmopt/engine/scenes/memory_plan.hpp"
#include "tmopt/studies/runs/scene_run.hpp"
#include "tmopt/studies/sets/set_json.hpp"
#include "tmopt/support/derived_monitors.hpp"
#include "tmopt/support/failure.hpp"
#include "tmopt/support/files.hpp"
#include "tmopt/support/jobs.hpp"
#include "tmopt/support/text_file.hpp"

namespace tmopt {
namespace {

constexpr size_t kMostFolds = 4;

struct JointScene {
  std::string name;
  Evaluators evaluators;
  /// Just one, as this scene normalises it.
  Criteria criterion;
};

// Only two scenes at a time are held at full size. Their notes and errors come when they are made.
std::vector<JointScene> prepare_group(const CheckedPlan& plan, const std::vector<SceneSource>& sources,
                                      const OperatorInfo& info, const Criteria& criterion,
                                      const Monitor& monitor) {
  const SearchSettings settings = search_settings(plan);
  const MetricNames metrics = metric_names(criterion);
  std::vector<JointScene> scenes(sources.size());
  std::atomic<double> shrunk_to{0};
  const auto prepare = [&](int i) {
    monitor.throw_if_stopped();
    Scene whole;
    if (failure_in([&] { whole = load_scene(sources[i], plan.viewing, frame_of(plan), {}).scene; })) return;
    const Reference reference =
        member_of_group(make_reference(whole, plan.viewing), sources.size(), metrics, settings.fidelity);
    const Size size = {reference.scene.width(), reference.scene.height()};
    if (reference.scene.image != whole.image) shrunk_to = 1e-6 * size.width * size.height;
    // To leave a scene out for want of memory would change the result.
    const int at_once =
        candidates_at_once(label_of(sources[i]), size, metrics_behind(criterion), plan.operator_load());
    failure_in([&] {
      const Evaluators evaluators = evaluators_for(reference, {metrics, {&info}, plan.bit_depth, at_once}, {},
                                                   settings.fidelity, nullptr, monitor);
      scenes[i] = {sources[i].name, evaluators,
                   normalize_blends(criterion, settings, evaluators, silenced(monitor))};
    });
  };
  parallel_jobs(static_cast<int>(sources.size()), prepare, 2);
  std::erase_if(scenes, [](const JointScene& scene) { return scene.name.empty(); });
  if (shrunk_to > 0) {
    monitor.note(fmt::format("the joint setting is fitted on copies of about {:.2g} megapixels, so that {} "
                             "scenes fit in memory; its scores are those at full size, and ",
                             shrunk_to.load(), sources.size()) +
                 mention("exact", "true") + " fits it there");
  }
  return scenes;
}

// On all scenes but those of one fold; `folds` itself leaves none out.
JointFit fit_without(size_t fold, size_t folds, const std::vector<JointScene>& scenes,
                     const OptimumConditions& optimum, const SearchOptions& options,
                     const Driver::Advance& advance) {
  std::vector<Evaluators> members;
  Criteria criteria;
  for (size_t i = 0; i < scenes.size(); ++i) {
    if (i % folds == fold) continue;
    members.push_back(scenes[i].evaluators);
    criteria.push_back(scenes[i].criterion[0]);
  }
  const SearchOutcome best = Driver(group_of(members), Space(optimum.tuning), options, advance)
                                 .maximize(joint_best(criteria, parse_joint_aim(optimum.joint)));
  return {best.candidate.values, best.record};
}

// A fit of an earlier release lacks the optional parameters that came later.
JointFit with_all_parameters(JointFit fit, const OperatorInfo& info) {
  while (fit.values.size() < info.parameter_count())
    fit.values.push_back(info.parameter(fit.values.size()).default_value);
  return fit;
}

// The fits of an earlier run, if they were made from the same scenes and settings, or are in use.
JointFits earlier_fits(const CheckedPlan& plan, const std::optional<std::string>& record,
                       const std::vector<std::string>& in_use) {
  JointFits fits{fingerprint(json_text(json_of(identity_of(plan, {}, "")))), {}};
  if (!record || plan.first_not_resumable() || !std::filesystem::exists(*record)) return fits;
  const JointFits stored = parse_joint_fits(read_text_file(*record), *record);
  for (const auto& [key, fit] : stored.fits) {
    if (stored.identity == fits.identity || std::ranges::count(in_use, key.substr(0, key.rfind(" of "))) > 0)
      fits.fits[key] = fit;
  }
  return fits;
}

}  // namespace

Named<JointSetting> find_joint_settings(const CheckedPlan& plan, const std::vector<SceneSource>& scenes,
                                        const std::optional<std::string>& record,
                                        const std::vector<std::string>& in_use,
                                        FunctionRef<void()> check_inputs, const Monitor& monitor) {
  JointFits known = earlier_fits(plan, record, in_use);
  Named<JointSetting> settings;
  for (const OptimumConditions& optimum : plan.optima) {
    for (const std::string& metric : optimum.joint.empty() ? std::vector<std::string>() : optimum.metrics) {
      const std::string condition = joint_name(optimum, metric);
      const Space space(optimum.tuning);
      const OperatorInfo& info = space.info();
      const std::vector<JointScene> group =
          prepare_group(plan, scenes, info, parse_criteria({metric}), monitor);
      check_inputs();
      const size_t count = group.size();
      if (count == 0) continue;
      const size_t folds = std::min(count, kMostFolds);
      const auto fit_of = [&](size_t fold) {
        const std::string key = fmt::format("{} of {} scenes, without fold {}", condition, count, fold + 1);
        if (const JointFit* fit = known.fits.find(key)) return with_all_parameters(*fit, info);
        auto done = static_cast<double>(fold);
        const JointFit fit =
            fit_without(fold, folds, group, optimum, search_settings(plan).options, [&](double share) {
              monitor.progress((done += share) / static_cast<double>(folds + 1), "fitting " + condition);
            });
        known.fits[key] = fit;
        if (record) write_file(*record, json_text(json_of(known)));
        return fit;
      };
      JointSetting setting{.scenes = static_cast<int>(count)};
      for (size_t fold = 0; count > 1 && fold < folds; ++fold) {
        const JointFit fit = fit_of(fold);
        for (size_t i = fold; i < count; i += folds) setting.held_out[group[i].name] = fit.values;
      }
      setting.fit = fit_of(folds);
      settings[condition] = std::move(setting);
    }
  }
  return settings;
}

}  // namespace tmopt
