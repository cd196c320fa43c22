#include "tmopt/optimizer/trials.hpp"

#include <algorithm>
#include <cmath>

#include "tmopt/support/jobs.hpp"

namespace tmopt {

Point Trials::snap(Point point) {
  constexpr double kSteps = 1 << 20;
  for (double& place : point) place = place > 0 ? std::round(std::min(place, 1.0) * kSteps) / kSteps : 0;
  return point;
}

std::vector<double> Trials::evaluate(std::span<const Point> points) {
  const size_t first = trials_.size();
  for (const Point& point : points) {
    if (remaining() > 0 && values_.emplace(snap(point), 0).second) trials_.push_back({snap(point), 0});
  }
  const std::span fresh = std::span(trials_).subspan(first);
  parallel_jobs(
      static_cast<int>(fresh.size()), [&](int i) { fresh[i].value = problem_.objective(fresh[i].point); },
      at_once_);
  for (size_t i = first; i < trials_.size(); ++i) {
    if (!std::isfinite(trials_[i].value)) trials_[i].value = -HUGE_VAL;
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
