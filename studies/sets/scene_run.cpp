#include "tmopt/studies/sets/scene_run.hpp"

#include <fmt/format.h>

#include "tmopt/studies/scoring/loading.hpp"
#include "tmopt/studies/scoring/viewing.hpp"
#include "tmopt/studies/search/memory_plan.hpp"
#include "tmopt/studies/sets/clip_run.hpp"
#include "tmopt/studies/sets/compress_run.hpp"
#include "tmopt/studies/sets/conditions.hpp"
#include "tmopt/studies/sets/maker_picture.hpp"
#include "tmopt/studies/sets/scene_record.hpp"
#include "tmopt/studies/sets/scene_search.hpp"

namespace tmopt {
namespace {

void tone_map_scene(const CheckedPlan& plan, const SceneSource& source, const LoadedScene& loaded,
                    SceneStore& store, const Monitor& monitor, SceneResult& result) {
  const Size size = {loaded.scene.width(), loaded.scene.height()};
  const int at_once =
      candidates_at_once(label_of(source), size, metrics_behind(plan.criteria), plan.operator_load());
  if (at_once > 0)
    monitor.note(fmt::format("{}: memory is short, so candidates are evaluated {} at a time",
                             label_of(source), at_once));
  Workbench bench(make_reference(loaded.scene, plan.viewing, false), plan.bit_depth, plan.criteria,
                  plan.operators, monitor, at_once > 0 ? 1 : 0);

  // Scores alone are no results to refuse a run for, but they may be stale all the same.
  std::map<std::string, double> earlier = store.take_earlier_scores();
  if (plan.first_not_resumable()) earlier.clear();
  bench.resume(std::move(earlier),
               [&](const std::string& key, double score) { store.log_score(key, score); });
  StimulusCollector stimuli(plan, bench, store, source.name);
  const auto report = [&](double share) { monitor.progress(share, source.name); };
  const std::vector<Message> cautions = tell_cautions(plan, source, loaded, monitor);
  const auto take = [&](Draft draft, const Operator* held) { stimuli.add(std::move(draft), held); };
  record_warnings(find_stimuli(plan, bench, {source.name, at_once, report, take}), cautions, source, monitor,
                  result.scene);
  result.scene.blend_ranges = bench.blend_ranges();
  stimuli.add_second_opinions(at_once > 0, monitor);
  stimuli.complete(result);
}

}  // namespace

SceneResult run_scene(const CheckedPlan& plan, const SceneSource& source, const SceneIdentity& identity,
                      SceneStore& store, const Monitor& monitor) {
  if (is_clip(source)) return run_clip(plan, source, identity, store, monitor);
  LoadedScene loaded = load_scene(source, plan.viewing, frame_of(plan), monitor);
  SceneResult result = begin_result(source, identity, loaded);
  if (plan.makes_hdr()) {
    compress_scene(plan, source, std::move(loaded), store, monitor, result);
    return result;
  }
  tone_map_scene(plan, source, loaded, store, monitor, result);
  add_maker_picture(plan, source, loaded, store, monitor, result);
  return result;
}

}  // namespace tmopt
