#include "tmopt/studies/plans/blocks/landscape.hpp"

#include <algorithm>
#include <cmath>
#include <functional>

#include "tmopt/optimizer/trials.hpp"

namespace tmopt {
namespace {

// Of each kind. This bounds the page's size, and the work of its interpolation, whatever the budget.
constexpr size_t kMostLandscapePoints = 150;

Named<double> free_parameters_at(const Driver& driver, const Point& point) {
  const std::vector<Interval> bounds = driver.space().bounds();
  const Candidate candidate = driver.candidate_at(point);
  Named<double> values;
  for (size_t i = 0; i < bounds.size(); ++i) {
    if (bounds[i].low < bounds[i].high) values[candidate.info->parameter(i).name] = candidate.values[i];
  }
  return values;
}

// Keeps the first, and then again and again the trial that lies farthest from those kept.
std::vector<Trial> spread_subset(std::vector<Trial> trials) {
  if (trials.size() <= kMostLandscapePoints) return trials;
  std::vector<Trial> kept;
  std::vector<double> nearest(trials.size(), HUGE_VAL);
  while (kept.size() < kMostLandscapePoints) {
    const auto farthest = std::ranges::max_element(nearest);
    const Point& added = kept.emplace_back(trials[farthest - nearest.begin()]).point;
    *farthest = -1;
    for (size_t i = 0; i < trials.size(); ++i)
      nearest[i] = std::min(nearest[i], distance(trials[i].point, added));
  }
  return kept;
}

// The best comes first; of equals the earliest, as in a search.
std::vector<std::vector<double>> landscape_rows(const Driver& driver, std::vector<Trial> trials,
                                                double sign) {
  std::erase_if(trials,
                [](const Trial& trial) { return trial.point.empty() || !std::isfinite(trial.value); });
  std::ranges::stable_sort(trials, std::greater(), &Trial::value);
  std::vector<std::vector<double>> rows;
  for (const Trial& trial : spread_subset(std::move(trials))) {
    std::vector<double>& row = rows.emplace_back();
    for (const double position : trial.point) row.push_back(std::round(position * 1e3) / 1e3);
    for (const auto& [name, value] : free_parameters_at(driver, trial.point)) row.push_back(value);
    row.push_back(for_plot(sign * trial.value));
  }
  return rows;
}

}  // namespace

std::optional<Landscape> landscape_of(const SearchResult& search, double sign, const Driver& driver) {
  Landscape landscape{.trials = landscape_rows(driver, search.trials, sign),
                      .estimates = landscape_rows(driver, search.estimates, sign)};
  if (landscape.trials.empty() || landscape.trials.size() + landscape.estimates.size() < 2)
    return std::nullopt;
  for (const double position : {0.0, 0.5, 1.0}) {
    for (const auto& [name, value] : free_parameters_at(driver, Point(driver.space().dimensions(), position)))
      landscape.axes[name].push_back(value);
  }
  return landscape;
}

std::vector<PlotPoint> progress_plot(const SearchResult& search, double sign) {
  const std::vector<Trial>& trials = search.trials;
  std::vector<PlotPoint> steps;
  double best = -HUGE_VAL;
  for (size_t i = 0; i < trials.size(); ++i) {
    if (trials[i].value <= best && i + 1 < trials.size()) continue;
    best = std::max(best, trials[i].value);
    steps.push_back({static_cast<double>(i + 1), for_plot(sign * best)});
  }
  return steps;
}

}  // namespace tmopt
