#include "tmopt/engine/evaluation/guides.hpp"

#include <algorithm>

#include "tmopt/engine/evaluation/journal.hpp"
#include "tmopt/metrics/guide_scenes.hpp"
#include "tmopt/metrics/lost_shadows.hpp"
#include "tmopt/metrics/registry.hpp"
#include "tmopt/support/jobs.hpp"
#include "tmopt/tonemapper/registry.hpp"

namespace tmopt {

Guides::Guides(const std::shared_ptr<Evaluator>& whole, const Reference& reference, Workload workload,
               const Monitor& monitor)
    : EvaluatorWrapper(whole),
      sizes_{{Guide::whole, {reference.scene.width(), reference.scene.height()}}},
      evaluators_{{Guide::whole, whole}} {
  std::erase_if(workload.operators, [](const OperatorInfo* info) { return !info->takes_guide; });
  std::map<Guide, MetricNames> by_guide;
  for (const std::string& metric : workload.metrics) {
    const Guide kind = find_metric(metric).guide;
    if (kind == Guide::none || workload.operators.empty()) continue;
    kinds_[metric] = kind;
    if (kind != Guide::whole) by_guide[kind].push_back(metric);
  }
  // Pictures are told apart on the sampled one.
  if (!by_guide.empty()) by_guide[Guide::sampled];
  for (auto& [kind, metrics] : by_guide) {
    const Reference guide = guide_reference(reference, kind);
    std::erase_if(metrics, [&](const std::string& metric) {
      const auto trusts = find_metric(metric).trusts_guide;
      if (trusts != nullptr && !trusts(reference.scene, guide.scene)) kinds_[metric] = Guide::whole;
      return kinds_[metric] == Guide::whole;
    });
    if (metrics.empty() && kind != Guide::sampled) continue;
    workload.metrics = metrics;
    evaluators_[kind] = remembering(make_evaluator(guide, workload, monitor));
    sizes_[kind] = {guide.scene.width(), guide.scene.height()};
  }
  // Every optimum is checked for these, which is not worth a pass over the scene itself.
  if (evaluators_.contains(Guide::sampled)) kinds_.try_emplace(kLostShadows, Guide::sampled);
}

std::map<Guide, Size> Guides::used_by(const MetricNames& metrics, const OperatorInfo& info) const {
  std::map<Guide, Size> used;
  for (const std::string& metric : metrics) {
    if (!info.takes_guide || !kinds_.contains(metric)) return {};
    used[kinds_.at(metric)] = sizes_.at(kinds_.at(metric));
  }
  return used;
}

// A guide's own percentiles would give it another exposure.
std::vector<Candidate> Guides::with_levels_held(Candidates batch) {
  std::vector<Candidate> held(batch.begin(), batch.end());
  for (auto& [info, values, signal] : held) {
    for (const auto& [name, level] : prepared(*info).levels(values))
      values[find_parameter(*info, name)] = level;
  }
  return held;
}

void Guides::score_each(Candidates batch, const MetricNames& metrics,
                        FunctionRef<void(size_t, const Scores&)> take) {
  const std::vector<Candidate> held = with_levels_held(batch);
  std::vector<Scores> rows(batch.size(), Scores(metrics.size()));
  std::map<Guide, MetricNames> by_guide;
  for (const std::string& metric : metrics) by_guide[kinds_.at(metric)].push_back(metric);
  const auto score_on = [&](int index) {
    const Guide kind = std::next(by_guide.begin(), index)->first;
    const MetricNames& own = by_guide.at(kind);
    evaluators_.at(kind)->score_each(
        kind == Guide::whole ? batch : held, own, [&](size_t i, const Scores& row) {
          for (size_t k = 0; k < own.size(); ++k)
            rows[i][std::ranges::find(metrics, own[k]) - metrics.begin()] = row[k];
        });
  };
  // A larger batch keeps the threads busy by itself.
  parallel_if_idle(static_cast<int>(by_guide.size()), score_on, batch.size() <= 1);
  for (size_t i = 0; i < rows.size(); ++i) take(i, rows[i]);
}

void Guides::render_each(Candidates batch, FunctionRef<void(size_t, const SharedPicture&)> take) {
  evaluators_.at(Guide::sampled)->render_each(with_levels_held(batch), take);
}

}  // namespace tmopt
