#include "tmopt/engine/search/formula.hpp"

#include <algorithm>
#include <cmath>

#include "tmopt/support/text.hpp"

namespace tmopt {

Formula Formula::least(std::vector<Formula> parts, double softness) {
  Formula formula;
  formula.terms_.push_back({.parts = std::move(parts), .softness = softness});
  return formula;
}

Formula operator+(Formula sum, const Formula& other) {
  sum.terms_.insert(sum.terms_.end(), other.terms_.begin(), other.terms_.end());
  return std::move(sum) + other.offset_;
}

Formula operator+(Formula sum, double offset) {
  sum.offset_ += offset;
  return sum;
}

Formula operator*(double factor, Formula formula) {
  for (Formula::Term& term : formula.terms_) term.weight *= factor;
  formula.offset_ *= factor;
  return formula;
}

MetricNames Formula::metrics() const {
  MetricNames names;
  for (const Term& term : terms_) {
    if (term.parts.empty()) append_new(names, {term.metric});
    for (const Formula& part : term.parts) append_new(names, part.metrics());
  }
  return names;
}

bool Formula::is_one_score() const {
  return terms_.size() == 1 && offset_ == 0 && terms_[0].weight == 1 && terms_[0].scene == 0 &&
         terms_[0].parts.empty();
}

size_t Formula::Term::column(const MetricNames& metrics) const {
  return scene * metrics.size() + (std::ranges::find(metrics, metric) - metrics.begin());
}

double Formula::value(const MetricNames& metrics, const Scores& scores) const {
  double sum = offset_;
  for (const Term& term : terms_) {
    double least = term.parts.empty() ? scores[term.column(metrics)] : HUGE_VAL;
    for (const Formula& part : term.parts) least = std::min(least, part.value(metrics, scores));
    sum += term.weight * least;
  }
  return sum;
}

double Formula::soft_value(const MetricNames& metrics, const Scores& scores, double weight,
                           Scores& slopes) const {
  double sum = offset_;
  for (const Term& term : terms_) {
    if (term.parts.empty()) {
      sum += term.weight * scores[term.column(metrics)];
      slopes[term.column(metrics)] += weight * term.weight;
      continue;
    }
    // The soft minimum is −softness × log Σ exp(−part / softness).
    std::vector<double> values;
    values.reserve(term.parts.size());
    for (const Formula& part : term.parts) values.push_back(part.soft_value(metrics, scores, 0, slopes));
    const double least = std::ranges::min(values);
    double total = 0;
    for (double& value : values) total += value = std::exp((least - value) / term.softness);
    for (size_t i = 0; i < values.size(); ++i)
      term.parts[i].soft_value(metrics, scores, weight * term.weight * values[i] / total, slopes);
    sum += term.weight * (least - term.softness * std::log(total));
  }
  return sum;
}

}  // namespace tmopt
