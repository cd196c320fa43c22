#include "tmopt/optimizer/climb.hpp"

#include <algorithm>
#include <cmath>

#include "tmopt/optimizer/surrogate.hpp"
#include "tmopt/optimizer/trials.hpp"

namespace tmopt {
namespace {

constexpr double kLargestRadius = 0.3;

double length_of(const Point& offset) { return distance(offset, Point(offset.size())); }

}  // namespace

// The trials and their surrogate as a climb sees them: offsets from its top, in its frame.
class Climb::Neighbourhood {
 public:
  Neighbourhood(Climb& climb, const std::vector<Trial>& trials)
      : climb_(climb), seen_(offsets_of(trials)), height(seen_) {}

  // By a random ascent, which the bounds and the ball's edge do not trouble.
  Point peak() {
    Trial best = {Point(climb_.top_.point.size()), 0};
    best.value = height(best.point);
    const size_t steps = 50 * best.point.size();
    for (size_t step = 0; step < steps; ++step) {
      Point offset = random_offset(climb_.radius_ *
                                   std::pow(0.02, static_cast<double>(step) / static_cast<double>(steps)));
      for (size_t axis = 0; axis < offset.size(); ++axis) offset[axis] += best.point[axis];
      const double excess = std::max(1.0, length_of(offset) / climb_.radius_);
      for (double& place : offset) place /= excess;
      offset = within_cube(offset);
      if (const double value = height(offset); value > best.value) best = {offset, value};
    }
    return best.point;
  }

  // Of the best quarter of some random points in and around the region, the farthest from all that are known.
  Point probe() {
    std::vector<Trial> choices(64);
    for (Trial& choice : choices) {
      choice.point = within_cube(random_offset(1.5 * climb_.radius_));
      choice.value = height(choice.point);
    }
    std::ranges::stable_sort(choices, std::greater(), &Trial::value);
    choices.resize(choices.size() / 4);
    for (Trial& choice : choices) choice.value = clearance(choice.point);
    return std::ranges::max(choices, {}, &Trial::value).point;
  }

  double clearance(const Point& offset) const {
    double least = HUGE_VAL;
    for (const Trial& trial : seen_) least = std::min(least, distance(trial.point, offset));
    return least;
  }

  // The point in the cube, which later choices keep away from.
  Point take(const Point& offset) {
    seen_.push_back({offset, 0});
    return Trials::snap(climb_.frame_.point_at(offset, climb_.top_.point));
  }

 private:
  std::vector<Trial> offsets_of(const std::vector<Trial>& trials) const {
    std::vector<Trial> offsets;
    offsets.reserve(trials.size() + 2);
    for (const Trial& trial : trials) {
      offsets.push_back(
          {climb_.frame_.offset_of(trial.point, climb_.top_.point), trial.value - climb_.top_.value});
    }
    return offsets;
  }

  Point within_cube(const Point& offset) const {
    Point point = climb_.frame_.point_at(offset, climb_.top_.point);
    for (double& place : point) place = std::clamp(place, 0.0, 1.0);
    return climb_.frame_.offset_of(point, climb_.top_.point);
  }

  // In a ball. The standard distributions are avoided, since their output differs between libraries.
  Point random_offset(double radius) {
    const auto uniform = [&] { return (static_cast<double>(climb_.random_()) + 0.5) * 0x1p-32; };
    Point offset(climb_.top_.point.size());
    for (double& place : offset) place = 2 * uniform() - 1;
    const double scale =
        radius * std::pow(uniform(), 1.0 / static_cast<double>(offset.size())) / length_of(offset);
    for (double& place : offset) place *= scale;
    return offset;
  }

  Climb& climb_;
  std::vector<Trial> seen_;

 public:
  const Surrogate height;
};

Climb::Climb(Trial start, double radius, unsigned seed)
    : top_(std::move(start)), radius_(radius), frame_(top_.point.size()), random_(seed) {}

double Climb::distance_to(const Point& point) const { return length_of(frame_.offset_of(point, top_.point)); }

std::array<Point, 2> Climb::propose(const std::vector<Trial>& trials) {
  frame_.adapt(Neighbourhood(*this, trials).height, 0.7 * radius_);
  Neighbourhood around(*this, trials);
  const Point peak = around.peak();
  const Point step = around.take(around.clearance(peak) > 0.1 * radius_ ? peak : around.probe());
  return {step, around.take(around.probe())};
}

void Climb::advance(const Trial& trial, double least_gain) {
  const double gain = trial.value - top_.value;
  const double moved = distance_to(trial.point) / radius_;
  if (gain > 0) top_ = trial;
  if (gain <= least_gain) {
    radius_ *= 0.7;
  } else if (moved > 0.8) {
    radius_ = std::min(kLargestRadius, 1.3 * radius_);
  } else if (moved < 0.3) {
    radius_ *= 0.85;
  }
}

}  // namespace tmopt
