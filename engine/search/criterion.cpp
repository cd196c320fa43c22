#include "tmopt/engine/search/criterion.hpp"

#include <fmt/format.h>

#include <algorithm>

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

Criterion::Criterion(const std::string& text)
    : name(text), is_blend(text.find_first_of("*+") != std::string::npos), nominal{0, 0} {
  const auto add = [&](const MetricChoice& metric, double weight) {
    terms.push_back({metric, weight, {metric.info->worst, metric.info->best}});
  };
  if (!is_blend) {
    add(MetricChoice(text), 1);
    nominal = terms[0].range;
    return;
  }
  for (const std::string& term : split(name, '+')) {
    const std::vector<std::string> factors = split(term, '*');
    const double weight = factors.size() == 1 ? 1 : to_number(factors[0]).value_or(-1);
    if (factors.size() > 2 || factors.back().empty() || weight < 0 || weight > 1e6) {
      throw UsageError(fmt::format(
          "'{}' in the blend '{}' must be WEIGHT*METRIC with a weight from 0 to 1e6, as in 0.7*tmqi", term,
          name));
    }
    add(MetricChoice(factors.back()), weight);
    nominal.best += weight;
  }
  if (nominal.best == 0)
    throw UsageError(fmt::format("every weight of the blend '{}' is 0; give one above 0", name));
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

std::vector<MetricChoice> metrics_behind(const Criteria& criteria) {
  const MetricNames names = metric_names(criteria);
  return {names.begin(), names.end()};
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
