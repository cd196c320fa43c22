#include "tmopt/optimizer/trials.hpp"

#include <algorithm>
#include <cmath>

namespace tmopt {

Point Trials::snap(Point point) {
  constexpr double kSteps = 1 << 20;
  for (double& place : point) place = place > 0 ? std::round(std::min(place, 1.0) * kSteps) / kSteps : 0;
  return point;
}

std::vector<double> Trials::evaluate(std::span<const Point> points) {
  const size_t first = trials_.size();
  std::vector<Point> fresh;
  for (const Point& point : points) {
    if (std::ssize(fresh) < remaining() && values_.emplace(snap(point), 0).second)
      fresh.push_back(snap(point));
  }
  const std::vector<double> found = fresh.empty() ? std::vector<double>() : problem_.objective(fresh);
  for (size_t i = first; i < first + fresh.size(); ++i) {
    trials_.push_back({fresh[i - first], std::isfinite(found[i - first]) ? found[i - first] : -HUGE_VAL});
    values_[trials_[i].point] = trials_[i].value;
    if (trials_[i].value > best().value) best_ = i;
  }
  std::vector<double> values;
  for (const Point& point : points) values.push_back(contains(point) ? values_[snap(point)] : -HUGE_VAL);
  return values;
}

std::vector<Trial> peaks_among(std::vector<Trial> trials, double radius, size_t count) {
  std::ranges::stable_sort(trials, std::greater(), &Trial::value);
  std::vector<Trial> peaks;
  for (auto trial = trials.begin(); trial != trials.end() && peaks.size() < count; ++trial) {
    const auto near = [&](const Trial& better) { return distance(better.point, trial->point) < radius; };
    if (std::isfinite(trial->value) && std::none_of(trials.begin(), trial, near)) peaks.push_back(*trial);
  }
  return peaks;
}

}  // namespace tmopt
