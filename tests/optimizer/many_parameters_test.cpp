#include <algorithm>
#include <atomic>
#include <cmath>
#include <set>

#include "support/catch.hpp"
#include "tmopt/optimizer/search.hpp"
#include "tmopt/support/parallel.hpp"

namespace tmopt {
namespace {

// Highest, at 0, with a third of the slopes on a bound. Their effects add up, and the last hardly matter.
double summed_slopes(const Point& point) {
  const auto size = static_cast<double>(point.size());
  double level = 0;
  double loss = 0;
  for (size_t i = 0; i < point.size(); ++i) {
    const double off = point[i] - std::clamp(0.5 + 0.6 * std::sin(2.0 * i), 0.0, 1.0);
    level += off;
    loss += std::pow(1e-3, i / size) * (level * level + off * off);
  }
  return -std::log1p(loss / size);
}

std::vector<Point> points_tried(const SearchResult& result) {
  std::vector<Point> points(result.trials.size());
  std::ranges::transform(result.trials, points.begin(), &Trial::point);
  return points;
}

}  // namespace

TEST_CASE("auto climbs a rounded, ill-conditioned hill of many parameters at any scale", "[search]") {
  const int size = GENERATE(5, 16, 29, 40);
  const double scale = GENERATE(1e-9, 1e9);
  CAPTURE(size, scale);
  const auto rounded = [&](const Point& point) { return scale * std::round(1e4 * summed_slopes(point)); };
  const SearchResult result = maximize({pointwise(rounded), Point(size, 0.5), {}}, {});
  CHECK(summed_slopes(result.best.point) > -1e-3);
  CHECK(result.stop == Stop::converged);
}

TEST_CASE("auto leaves the hill that it starts on among many parameters", "[search]") {
  const auto hills = [](const Point& point) {
    double near = 0.9;
    double far = 1;
    for (const double place : point) {
      near -= std::pow(place - 0.3, 2);
      far -= std::pow(place - 0.8, 2);
    }
    return std::max(near, far);
  };
  const unsigned seed = GENERATE(1, 2, 3);
  CHECK_THAT(maximize({pointwise(hills), Point(12, 0.3), {}}, {"auto", 0, seed}).best.value,
             WithinAbs(1, 1e-3));
}

TEST_CASE("with many parameters auto keeps its budget and its opening, and repeats, even among holes",
          "[search]") {
  const int size = GENERATE(5, 33);
  const int budget = GENERATE(1, 2, 30, 100, 500, 900);
  CAPTURE(size, budget);
  std::atomic<size_t> calls{0};
  const auto holed = [&](const Point& point) {
    ++calls;
    return point[1] > 0.8 ? std::nan("") : summed_slopes(point);
  };
  const Problem problem{pointwise(holed), Point(size, 0.5), {Point(size, 0.25)}};
  const SearchOptions options{"auto", budget, 3};
  SearchResult alone;
  SearchResult shared;
  with_threads(1, [&] { alone = maximize(problem, options); });
  const std::vector<Point> points = points_tried(alone);
  CHECK(calls == points.size());
  with_threads(2, [&] { shared = maximize(problem, options); });
  CHECK(points == points_tried(shared));
  CHECK(std::ssize(points) <= budget);
  CHECK((alone.stop == Stop::budget) == (std::ssize(points) == budget));
  CHECK(std::set(points.begin(), points.end()).size() == points.size());
  const std::vector<Point> opening = opening_points(problem, options);
  CHECK(std::ranges::mismatch(opening, points).in1 == opening.end());
  if (budget >= 100) CHECK(alone.best.value > summed_slopes(problem.start));
}

TEST_CASE("auto ends on flat or undefined ground of many parameters", "[search]") {
  const double value = GENERATE(4.0, std::nan(""));
  const SearchResult result =
      maximize({pointwise([&](const Point&) { return value; }), Point(9, 0.5), {}}, {});
  CHECK(result.stop == Stop::flat);
  CHECK(result.best.point == Point(9, 0.5));
}

TEST_CASE("auto takes any number of parameters", "[search]") {
  CHECK(maximize({pointwise(summed_slopes), Point(70, 0.5), {}}, {"auto", 1500}).best.value > -0.01);
  CHECK(opening_points({nullptr, Point(4000, 0.5), {}}, {"auto", 30}).size() == 4);
}

}  // namespace tmopt
