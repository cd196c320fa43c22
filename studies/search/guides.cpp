#include "tmopt/studies/search/guides.hpp"

#include <algorithm>

#include "tmopt/studies/search/guide_scenes.hpp"
#include "tmopt/tonemapper/registry.hpp"

namespace tmopt {

Guides::Guides(Workbench& bench, const Criteria& criteria, const Operators& operators) : whole_(&bench) {
  Operators guided = operators;
  std::erase_if(guided, [](const OperatorInfo* info) { return !info->takes_guide; });
  if (guided.empty() || bench.is_sample() || !can_have_guide(bench.reference().scene)) return;
  std::map<Guide, Criteria> by_guide;
  for (const MetricChoice& metric : metrics_behind(criteria)) {
    const Guide kind = metric.info->guide;
    if (kind != Guide::none && kind != Guide::whole) by_guide[kind].emplace_back(metric);
  }
  // Pictures are told apart on the sampled one.
  if (!by_guide.empty()) by_guide[Guide::sampled];
  for (auto& [kind, own] : by_guide) {
    const Reference guide = guide_reference(bench.reference(), kind);
    std::erase_if(own, [&](const Criterion& criterion) {
      const MetricChoice& metric = criterion.terms[0].metric;
      if (metric.info->trusts_guide == nullptr ||
          metric.info->trusts_guide(bench.reference().scene, guide.scene))
        return false;
      misled_.insert(metric.name);
      return true;
    });
    if (!own.empty() || kind == Guide::sampled) benches_[kind] = bench.on(guide, own, guided);
  }
}

Guide Guides::kind_for(const MetricChoice& metric) const {
  return misled_.contains(metric.name) ? Guide::whole : metric.info->guide;
}

bool Guides::serve(const std::vector<std::string>& criteria, const OperatorInfo& info) const {
  if (benches_.empty() || !benches_.at(Guide::sampled)->has_operator(info.name)) return false;
  for (const std::string& name : criteria) {
    for (const Criterion::Term& term : whole_->criterion(name).terms) {
      if (kind_for(term.metric) == Guide::whole) continue;
      const auto bench = benches_.find(kind_for(term.metric));
      if (bench == benches_.end() || !bench->second->has_metric(term.metric.name)) return false;
    }
  }
  return true;
}

// A guide's own percentiles would give it another exposure.
Candidate Guides::with_levels_held(Candidate candidate) const {
  for (const auto& [name, level] : whole_->prepared_operator(candidate.info->name).levels(candidate.values))
    candidate.values[find_parameter(*candidate.info, name)] = level;
  return candidate;
}

std::vector<double> Guides::scores(const Candidate& candidate,
                                   const std::vector<std::string>& criteria) const {
  std::map<Guide, std::vector<std::string>> metrics;
  for (const std::string& name : criteria) {
    for (const Criterion::Term& term : whole_->criterion(name).terms)
      metrics[kind_for(term.metric)].push_back(term.metric.name);
  }
  const Candidate held = with_levels_held(candidate);
  Named<double> by_metric;
  for (const auto& [kind, names] : metrics) {
    const std::vector<double> scores = bench_for(kind).scores(kind == Guide::whole ? candidate : held, names);
    for (size_t i = 0; i < names.size(); ++i) by_metric[names[i]] = scores[i];
  }
  std::vector<double> values;
  values.reserve(criteria.size());
  for (const std::string& name : criteria)
    values.push_back(whole_->criterion(name).value(by_metric, whole_->blend_ranges()));
  return values;
}

Picture Guides::render_sampled(const Candidate& candidate) const {
  return benches_.at(Guide::sampled)->render(with_levels_held(candidate));
}

std::map<Guide, Size> Guides::used_by(const std::vector<std::string>& criteria) const {
  std::map<Guide, Size> sizes;
  for (const std::string& name : criteria) {
    for (const Criterion::Term& term : whole_->criterion(name).terms) {
      const Scene& scene = bench_for(kind_for(term.metric)).reference().scene;
      sizes[kind_for(term.metric)] = {scene.width(), scene.height()};
    }
  }
  return sizes;
}

}  // namespace tmopt
