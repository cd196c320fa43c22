#pragma once

#include <array>
#include <string>
#include <string_view>
#include <vector>

#include "tmopt/engine/scenes/normalization.hpp"
#include "tmopt/engine/search/formula.hpp"
#include "tmopt/metrics/choice.hpp"
#include "tmopt/support/named.hpp"

namespace tmopt {

using ScoreRanges = Named<ScoreRange>;

constexpr std::array<std::string_view, 2> names_of(Normalization /*any*/) { return {"range", "nominal"}; }
/// Throws a UsageError for any other name.
Normalization parse_normalization(const std::string& name);

/// What users call a metric: one from the registry, or a blend such as "0.7*cvvdp-tm+0.3*tmqi", which is a
/// weighted sum of normalised scores.
struct Criterion {
  /// Throws a UsageError if `text` is neither.
  explicit Criterion(const std::string& text);

  struct Term {
    MetricChoice metric;
    double weight = 1;
    /// What normalises it in a blend: its nominal range, until with_ranges sets another.
    ScoreRange range;
  };

  std::string name;
  /// Just one, unless it is a blend.
  std::vector<Term> terms;
  bool is_blend = false;
  ScoreRange nominal;

  /// 1 if higher is better, −1 if lower is.
  double direction() const { return nominal.best > nominal.worst ? 1 : -1; }
  bool has_gradient() const;
  /// Its value on that scene of a group.
  Formula formula(size_t scene = 0) const;
  double value(const MetricNames& metrics, const Scores& scores) const {
    return formula().value(metrics, scores);
  }
  double score(Evaluator& evaluator, const Candidate& candidate) const;
};

using Criteria = std::vector<Criterion>;

Criteria parse_criteria(const std::vector<std::string>& names);
std::vector<std::string> criterion_names(const Criteria& criteria);

/// The registry's metrics that these criteria use, each once, in order.
std::vector<MetricChoice> metrics_behind(const Criteria& criteria);
MetricNames metric_names(const Criteria& criteria);

/// What normalises each metric that is in a blend.
ScoreRanges blend_ranges(const Criteria& criteria);
Criteria with_ranges(Criteria criteria, const ScoreRanges& ranges);

/// From 0 at the worst to 1 at the best; always 0 if the range is empty.
Formula normalized(const Formula& score, const ScoreRange& range);

}  // namespace tmopt
