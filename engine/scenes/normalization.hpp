#pragma once

namespace tmopt {

/// The ends of the scale on which metrics are compared and blended.
enum class Normalization {
  range,   ///< the worst and best scores that a search reaches on the scene
  nominal  ///< the metric's own scale
};

/// The scores that count as 0 and as 1 when a metric is normalised.
struct ScoreRange {
  double worst = 0;
  double best = 1;

  /// 0 for any score if the range is empty.
  double normalize(double score) const { return best == worst ? 0 : (score - worst) / (best - worst); }
};

}  // namespace tmopt
