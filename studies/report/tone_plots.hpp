#pragma once

#include <vector>

#include "tmopt/imaging/support/json.hpp"
#include "tmopt/metrics/metric.hpp"

namespace tmopt {

/// Measures, on a lattice of pixels, what the report plots: the scene's histogram and a picture's tone
/// curve. The curve is taken from the pixels, so it exists for any operator, local ones too. Both are of
/// each pixel's brightest channel, which is what clips.
class ToneSampler {
 public:
  ToneSampler() = default;
  explicit ToneSampler(const Reference& reference);

  /// {"from", "to"}: log₁₀ of cd/m² at the ends; "counts" for equal bins between them.
  Json histogram() const;

  /// "curve": for each bin the mean log₁₀ of the displayed cd/m², or null; "mean_code" from 0 to 1.
  Json plot(const Picture& picture) const;

 private:
  struct Sample {
    int x;
    int y;
    int bin;
  };
  std::vector<Sample> samples_;
  std::vector<int> counts_;
  double from_ = 0;
  double to_ = 1;
  CodeTable light_;
};

/// To four decimals, which is plenty for a plot and keeps the page small.
double for_plot(double value);

}  // namespace tmopt
