#include "tmopt/studies/search/criterion.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "tmopt/imaging/support/error.hpp"
#include "tmopt/imaging/support/text.hpp"
#include "tmopt/metrics/registry.hpp"

namespace tmopt {

Criterion::Criterion(const std::string& name) : is_blend(name.find_first_of("*+") != std::string::npos) {
  if (!is_blend) {
    const MetricInfo& info = find_metric(name);
    terms = {{name, 1}};
    nominal = {info.worst, info.best};
    return;
  }
  nominal = {0, 0};
  for (const std::string& term : split(name, '+')) {
    const std::vector<std::string> factors = split(term, '*');
    const double weight = factors.size() == 1 ? 1 : to_number(factors[0]).value_or(-1);
    if (factors.size() > 2 || factors.back().empty() || weight < 0 || weight > 1e6) {
      throw UsageError(fmt::format(
          "'{}' in the blend '{}' must be WEIGHT*METRIC with a weight from 0 to 1e6, as in 0.7*tmqi", term,
          name));
    }
    find_metric(factors.back());
    terms.push_back({factors.back(), weight});
    nominal.best += weight;
  }
  if (nominal.best == 0)
    throw UsageError(fmt::format("every weight of the blend '{}' is 0; give one above 0", name));
}

double Criterion::value(const std::map<std::string, double>& scores, const ScoreRanges& ranges) const {
  if (!is_blend) return scores.at(terms[0].metric);
  double sum = 0;
  for (const Term& term : terms)
    sum += term.weight * ranges.at(term.metric).normalize(scores.at(term.metric));
  return sum;
}

std::vector<std::string> metrics_behind(const std::vector<std::string>& criteria, bool blended_only) {
  std::vector<std::string> metrics;
  for (const std::string& name : criteria) {
    const Criterion criterion(name);
    if (blended_only && !criterion.is_blend) continue;
    for (const Criterion::Term& term : criterion.terms) append_new(metrics, {term.metric});
  }
  return metrics;
}

void append_new(std::vector<std::string>& names, const std::vector<std::string>& more) {
  for (const std::string& name : more) {
    if (std::ranges::find(names, name) == names.end()) names.push_back(name);
  }
}

}  // namespace tmopt
