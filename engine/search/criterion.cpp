#include "tmopt/engine/search/criterion.hpp"

#include <algorithm>

#include "tmopt/engine/search/blend_text.hpp"
#include "tmopt/support/error.hpp"
#include "tmopt/support/text.hpp"

namespace tmopt {

Normalization parse_normalization(const std::string& name) {
  constexpr auto kNames = names_of(Normalization());
  const auto* found = std::ranges::find(kNames, name);
  if (found == kNames.end())
    throw UsageError(unknown_name("normalisation", name, {kNames.begin(), kNames.end()}));
  return static_cast<Normalization>(found - kNames.begin());
}

Criterion::Criterion(const std::string& text) : name(text), is_blend(names_a_blend(text)), nominal{0, 0} {
  for (const WeightedName& term : terms_of(text)) {
    const MetricChoice metric(term.name);
    terms.push_back({metric, term.weight, {metric.info->worst, metric.info->best}});
    nominal.best += term.weight;
  }
  if (!is_blend) nominal = terms[0].range;
}

bool Criterion::has_gradient() const {
  return std::ranges::all_of(terms, [](const Term& term) { return term.metric.has_gradient(); });
}

Formula Criterion::formula(size_t scene) const {
  if (!is_blend) return Formula(name, scene);
  Formula sum;
  for (const auto& [metric, weight, range] : terms)
    sum = sum + weight * normalized(Formula(metric.name, scene), range);
  return sum;
}

double Criterion::score(Evaluator& evaluator, const Candidate& candidate) const {
  const MetricNames metrics = formula().metrics();
  return value(metrics, evaluator.scores(candidate, metrics));
}

Criteria parse_criteria(const std::vector<std::string>& names) { return {names.begin(), names.end()}; }

std::vector<std::string> criterion_names(const Criteria& criteria) {
  std::vector<std::string> names(criteria.size());
  std::ranges::transform(criteria, names.begin(), &Criterion::name);
  return names;
}

MetricNames metric_names(const Criteria& criteria) {
  MetricNames names;
  for (const Criterion& criterion : criteria) append_new(names, criterion.formula().metrics());
  return names;
}

// They are not looked up again, so that a scorer keeps the constants that it began with.
std::vector<MetricChoice> metrics_behind(const Criteria& criteria) {
  std::vector<MetricChoice> metrics;
  for (const Criterion& criterion : criteria) {
    for (const Criterion::Term& term : criterion.terms) {
      if (std::ranges::count(metrics, term.metric.name, &MetricChoice::name) == 0)
        metrics.push_back(term.metric);
    }
  }
  return metrics;
}

ScoreRanges blend_ranges(const Criteria& criteria) {
  ScoreRanges ranges;
  for (const Criterion& criterion : criteria) {
    for (const Criterion::Term& term : criterion.terms) {
      if (criterion.is_blend) ranges[term.metric.name] = term.range;
    }
  }
  return ranges;
}

Criteria with_ranges(Criteria criteria, const ScoreRanges& ranges) {
  for (Criterion& criterion : criteria) {
    for (Criterion::Term& term : criterion.terms) {
      if (const ScoreRange* range = ranges.find(term.metric.name)) term.range = *range;
    }
  }
  return criteria;
}

Formula normalized(const Formula& score, const ScoreRange& range) {
  return (range.normalize(1) - range.normalize(0)) * score + range.normalize(0);
}

}  // namespace tmopt
