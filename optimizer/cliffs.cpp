#include "tmopt/optimizer/cliffs.hpp"

namespace tmopt {

void soften_cliffs(const std::vector<Quantity>& quantities, const std::vector<double>& excesses,
                   std::vector<Readings>& readings) {
  // Of the range that stays: how far beyond it readings are still hardly changed.
  constexpr double kMargin = 0.3;
  std::vector<double> ordered = excesses;
  std::ranges::sort(ordered);
  const double most_excess = ordered[ordered.size() / 4];
  for (size_t i = 0; i < quantities.size(); ++i) {
    double least = HUGE_VAL;
    double most = -HUGE_VAL;
    for (size_t point = 0; point < readings.size(); ++point) {
      if (excesses[point] > most_excess) continue;
      least = std::min(least, readings[point][i]);
      most = std::max(most, readings[point][i]);
    }
    const double margin = std::max({kMargin * (most - least), quantities[i].limits.scale, 1e-12});
    for (Readings& each : readings) {
      const double edge = std::clamp(each[i], least, most);
      each[i] = edge + margin * std::asinh((each[i] - edge) / margin);
    }
  }
}

}  // namespace tmopt
