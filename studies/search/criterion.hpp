#pragma once

#include <map>
#include <string>
#include <vector>

namespace tmopt {

/// The scores that count as 0 and as 1 when a metric is normalised.
struct ScoreRange {
  double worst = 0;
  double best = 1;

  /// 0 for any score if the range is empty.
  double normalize(double score) const { return best == worst ? 0 : (score - worst) / (best - worst); }
};

using ScoreRanges = std::map<std::string, ScoreRange>;

/// What users call a metric: one from the registry, or a blend such as "0.7*cvvdp-tm+0.3*tmqi", which is a
/// weighted sum of normalised scores.
struct Criterion {
  /// Throws a UsageError if `name` is neither.
  explicit Criterion(const std::string& name);

  struct Term {
    std::string metric;
    double weight = 1;
  };
  /// Just one, unless it is a blend.
  std::vector<Term> terms;
  bool is_blend = false;
  ScoreRange nominal;

  /// 1 if higher is better, −1 if lower is.
  double direction() const { return nominal.best > nominal.worst ? 1 : -1; }

  /// From the scores of the registry's metrics, and for a blend their ranges.
  double value(const std::map<std::string, double>& scores, const ScoreRanges& ranges) const;
};

/// The registry's metrics that these criteria use, each once, in order. With `blended_only`, those in blends.
std::vector<std::string> metrics_behind(const std::vector<std::string>& criteria, bool blended_only = false);

/// Adds to `names` those of `more` that it lacks.
void append_new(std::vector<std::string>& names, const std::vector<std::string>& more);

}  // namespace tmopt
