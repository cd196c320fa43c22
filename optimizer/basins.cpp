// The second half of `auto`: climbs from several peaks, run as a race. They share their trials, and one ends
// when it has converged, meets a better one, or can no longer catch up.
#include <algorithm>
#include <cmath>

#include "tmopt/optimizer/algorithms.hpp"
#include "tmopt/optimizer/climb.hpp"
#include "tmopt/support/jobs.hpp"

namespace tmopt {
namespace {

constexpr size_t kClimbs = 5;
// Of the spacing of the opening points: how far apart the climbs start, and their first radius.
constexpr double kFirstRadius = 0.7;
// The radius at which the leader has converged, and at which any other is given up.
constexpr double kLastRadius = 0.003;
constexpr double kLastRadiusBehind = 0.015;
// Of its radius: how near a better point must be for a climb to have met it.
constexpr double kMeeting = 0.4;
// In spreads: the gain that counts as progress, and the most that a unit of radius is expected to gain.
constexpr double kLeastGain = 3e-4;
constexpr double kSteepest = 4;

// How far the best value lies above the median: the scale on which a gain is large or small.
double spread_of(const std::vector<Trial>& trials) {
  std::vector<double> values;
  for (const Trial& trial : trials) {
    if (std::isfinite(trial.value)) values.push_back(trial.value);
  }
  std::ranges::sort(values);
  return values.empty() ? 0 : values.back() - values[(values.size() - 1) / 2];
}

bool has_ended(const Climb& climb, const Trials& trials, double spread) {
  const double behind = trials.best().value - climb.top().value;
  const auto is_met = [&](const Trial& trial) {
    return trial.value > climb.top().value && climb.distance_to(trial.point) < kMeeting * climb.radius();
  };
  return climb.radius() < (behind > 0 ? kLastRadiusBehind : kLastRadius) ||
         behind > kSteepest * climb.radius() * spread || std::ranges::any_of(trials.all(), is_met);
}

// It also ends after a few rounds in a row that each gain less than `worthwhile`.
Stop race(std::vector<Climb> climbs, Trials& trials, double worthwhile = 0) {
  constexpr int kMostIdleRounds = 3;
  const double spread = spread_of(trials.all());
  for (int idle = 0; !climbs.empty() && idle < kMostIdleRounds;) {
    const double before = trials.best().value;
    if (trials.remaining() == 0) return Stop::budget;
    std::vector<Point> batch(2 * climbs.size());
    parallel_jobs(static_cast<int>(climbs.size()),
                  [&](int i) { std::ranges::move(climbs[i].propose(trials.all()), batch.begin() + 2 * i); });
    const std::vector<double> values = trials.evaluate(batch);
    idle = trials.best().value - before < worthwhile ? idle + 1 : 0;
    for (size_t i = 0; i < climbs.size(); ++i) {
      const size_t better = 2 * i + (values[2 * i + 1] > values[2 * i] ? 1 : 0);
      climbs[i].advance({batch[better], values[better]}, kLeastGain * spread);
    }
    std::erase_if(climbs, [&](const Climb& climb) { return has_ended(climb, trials, spread); });
    // Of those on one spot or one plateau, one is enough.
    std::ranges::stable_sort(climbs, std::greater(), [](const Climb& climb) { return climb.top().value; });
    const auto twins = std::ranges::unique(climbs, {}, [](const Climb& climb) { return climb.top().value; });
    climbs.erase(twins.begin(), twins.end());
  }
  return Stop::converged;
}

}  // namespace

Stop refine_basins(Trials& trials, unsigned seed) {
  const double radius =
      kFirstRadius * std::pow(static_cast<double>(trials.all().size()), -1.0 / trials.dimensions());
  std::vector<Climb> climbs;
  for (const Trial& peak : peaks_among(trials.all(), radius, kClimbs)) {
    climbs.emplace_back(peak, radius, static_cast<unsigned>(seed * kClimbs + climbs.size()));
  }
  return race(std::move(climbs), trials);
}

Stop refine_best(Trials& trials, double worthwhile, unsigned seed) {
  constexpr double kNearRadius = 0.06;
  return race({Climb(trials.best(), kNearRadius, seed)}, trials, worthwhile);
}

}  // namespace tmopt
