// The second half of `auto`: trust-region climbs from several peaks, run as a race. All the climbs share
// their trials, and a climb ends when it meets a better one or can no longer catch up.
#include <algorithm>
#include <cmath>
#include <random>

#include "tmopt/optimizer/algorithms.hpp"
#include "tmopt/optimizer/surrogate.hpp"

namespace tmopt {
namespace {

struct Climb {
  Trial top;
  double radius;
};

double gap_to(const std::vector<Trial>& trials, const Point& point) {
  double least = HUGE_VAL;
  for (const Trial& trial : trials) least = std::min(least, distance(trial.point, point));
  return least;
}

class Race {
 public:
  Race(Trials& trials, unsigned seed) : trials_(trials), random_(seed) {
    std::vector<double> values;
    for (const Trial& trial : trials.all()) {
      if (std::isfinite(trial.value)) values.push_back(trial.value);
    }
    std::ranges::sort(values);
    if (!values.empty()) spread_ = values.back() - values[values.size() / 2];
    const double spacing = std::pow(static_cast<double>(trials.all().size()), -1.0 / trials.dimensions());
    for (const Trial& peak : peaks_among(trials.all(), 1.0 * spacing, 4)) {
      climbs_.push_back({peak, 0.7 * spacing});
    }
  }

  bool running() const { return !climbs_.empty(); }

  // Each climb tries the surrogate's peak and a point that teaches the surrogate more.
  void run_round() {
    std::vector<Trial> taken = trials_.all();
    std::vector<Point> batch;
    for (const Climb& climb : climbs_) {
      const Surrogate surrogate(trials_.all(), climb.top);
      Point step = surrogate.peak(climb.radius);
      if (gap_to(taken, step) < 0.05 * climb.radius) step = probe(climb, surrogate, taken);
      taken.push_back({Trials::snap(step), 0});
      batch.push_back(taken.back().point);
      taken.push_back({Trials::snap(probe(climb, surrogate, taken)), 0});
      batch.push_back(taken.back().point);
    }
    const std::vector<double> values = trials_.evaluate(batch);
    for (size_t i = 0; i < climbs_.size(); ++i) {
      const size_t better = 2 * i + (values[2 * i + 1] > values[2 * i] ? 1 : 0);
      advance(climbs_[i], {batch[better], values[better]});
    }
    retire();
  }

 private:
  // Of some random points in the climb's region, one that is both promising and far from those tried.
  Point probe(const Climb& climb, const Surrogate& surrogate, const std::vector<Trial>& taken) {
    std::vector<Trial> choices(48);
    for (Trial& choice : choices) {
      choice.point = climb.top.point;
      for (double& place : choice.point) {
        place = std::clamp(place + 1 * climb.radius * (std::ldexp(random_(), -31) - 1), 0.0, 1.0);
      }
      choice.value = surrogate(choice.point);
    }
    std::ranges::stable_sort(choices, std::greater(), &Trial::value);
    choices.resize(choices.size() * 0.33);
    for (Trial& choice : choices) choice.value = gap_to(taken, choice.point);
    return std::ranges::max(choices, {}, &Trial::value).point;
  }

  void advance(Climb& climb, const Trial& trial) const {
    const double gain = trial.value - climb.top.value;
    const double moved = distance(trial.point, climb.top.point);
    if (gain > 0) climb.top = trial;
    if (gain <= 1e-3 * spread_) {
      climb.radius *= 0.6;
    } else if (moved > 0.8 * climb.radius) {
      climb.radius = std::min(0.4, 1.3 * climb.radius);
    } else if (moved < 0.3 * climb.radius) {
      climb.radius *= 0.8;
    }
  }

  void retire() {
    std::ranges::stable_sort(climbs_, std::greater(), [](const Climb& climb) { return climb.top.value; });
    std::vector<Climb> going_on;
    for (const Climb& climb : climbs_) {
      const auto in_the_way = [&](const Trial& trial) {
        return trial.value > climb.top.value && distance(trial.point, climb.top.point) < 0.7 * climb.radius;
      };
      const bool hopeless = trials_.best().value - climb.top.value > 3 * climb.radius * spread_;
      const bool leader = climb.top.value == trials_.best().value;
      if (climb.radius > (leader ? 0.004 : 0.015) && !hopeless &&
          std::ranges::none_of(trials_.all(), in_the_way))
        going_on.push_back(climb);
    }
    climbs_ = std::move(going_on);
  }

  Trials& trials_;
  std::mt19937 random_;
  // How far the best opening value lies above the median: the scale on which a gain is large or small.
  double spread_ = 0;
  std::vector<Climb> climbs_;
};

}  // namespace

std::string refine_basins(Trials& trials, unsigned seed) {
  for (Race race(trials, seed); race.running(); race.run_round()) {
    if (trials.remaining() == 0) return kOutOfBudget;
  }
  return kConverged;
}

}  // namespace tmopt
