#include "tmopt/optimizer/search.hpp"

#include <atomic>
#include <cmath>
#include <mutex>
#include <random>
#include <set>

#include "support/catch.hpp"
#include "tmopt/support/error.hpp"
#include "tmopt/support/parallel.hpp"

namespace tmopt {
namespace {

double square(double value) { return value * value; }

// Highest, at 0, in (0.3, 0.7, 0.6); its axes are coupled.
double tilted_bowl(const Point& p) {
  return -square(p[0] - 0.3) - 3 * square(p[1] - 0.7 + 0.5 * (p[0] - 0.3)) - 0.5 * square(p[2] - 0.6);
}

std::string any_algorithm() {
  std::vector<std::string> names;
  for (const Algorithm& algorithm : all_algorithms()) names.push_back(algorithm.name);
  return GENERATE_COPY(from_range(names));
}

const Point kCentre = {0.5, 0.5, 0.5};

}  // namespace

TEST_CASE("every algorithm finds the top of a bowl and evaluates no point twice", "[search]") {
  const std::string algorithm = any_algorithm();
  CAPTURE(algorithm);
  std::mutex lock;
  std::multiset<Point> calls;
  const auto objective = [&](const Point& point) {
    const std::scoped_lock held(lock);
    calls.insert(point);
    return tilted_bowl(point);
  };
  const SearchResult result = maximize({pointwise(objective), kCentre, {}}, {algorithm, 900});
  CHECK_THAT(result.best.point[0], WithinAbs(0.3, 0.01));
  CHECK_THAT(result.best.point[1], WithinAbs(0.7, 0.01));
  CHECK_THAT(result.best.point[2], WithinAbs(0.6, 0.01));
  CHECK(calls.size() == result.trials.size());
  CHECK(std::set(calls.begin(), calls.end()).size() == calls.size());
}

TEST_CASE("every algorithm reaches an optimum on a bound", "[search]") {
  const std::string algorithm = any_algorithm();
  CAPTURE(algorithm);
  const auto objective = [](const Point& p) { return p[0] - square(p[1] - 0.25); };
  CHECK_THAT(maximize({pointwise(objective), {0.5, 0.5}, {}}, {algorithm, 600}).best.value,
             WithinAbs(1, 5e-3));
}

TEST_CASE("auto follows a curved ridge, and leaves the basin that it starts in", "[search]") {
  const unsigned seed = GENERATE(1, 2, 3);
  const auto ridge = [](const Point& p) {
    return -20 * square(p[1] - square(p[0])) - square(p[0] - 0.8) - square(p[2] - p[1]);
  };
  CHECK_THAT(maximize({pointwise(ridge), kCentre, {}}, {"auto", 0, seed}).best.value, WithinAbs(0, 1e-3));

  const auto hill = [](const Point& p, double x, double y) {
    return std::exp(-30 * (square(p[0] - x) + square(p[1] - y)));
  };
  const auto hills = [&](const Point& p) { return std::max(0.8 * hill(p, 0.25, 0.3), hill(p, 0.8, 0.75)); };
  CHECK_THAT(maximize({pointwise(hills), {0.25, 0.3}, {}}, {"auto", 0, seed}).best.value, WithinAbs(1, 1e-3));
}

TEST_CASE("a search says why it stopped", "[search]") {
  const std::string algorithm = any_algorithm();
  CAPTURE(algorithm);
  const SearchResult flat = maximize({pointwise([](const Point&) { return 4.0; }), kCentre, {}}, {algorithm});
  CHECK(flat.stop == Stop::flat);
  CHECK(flat.best.point == kCentre);
  for (const int budget : {1, 2, 5}) {
    const SearchResult brief = maximize({pointwise(tilted_bowl), kCentre, {}}, {algorithm, budget});
    CHECK(brief.stop == Stop::budget);
    CHECK(brief.trials.size() == static_cast<size_t>(budget));
  }
  CHECK(maximize({pointwise([](const Point&) { return 1.0; }), {}, {}}, {algorithm}).stop ==
        Stop::no_free_parameters);
}

TEST_CASE("on rough ground with holes a search stays in its box, is no worse than its start, and repeats",
          "[search]") {
  const std::string algorithm = any_algorithm();
  std::mt19937 random(7);
  const auto uniform = [&] { return std::ldexp(random(), -32); };
  for (int round = 0; round < 8; ++round) {
    CAPTURE(algorithm, round);
    Point start(1 + round % 4);
    for (double& place : start) place = std::round(8 * uniform()) / 8;
    const double frequency = 40 * uniform();
    std::atomic<bool> outside{false};
    const auto objective = [&](const Point& point) {
      double sum = 0;
      for (const double place : point) {
        if (!(place >= 0 && place <= 1)) outside = true;
        sum += std::round(20 * std::sin(frequency * place + sum));
      }
      return point != start && std::fmod(sum, 7) == 0 ? std::nan("") : sum;
    };
    std::array<SearchResult, 2> results;
    for (const int threads : {1, 2}) {
      with_threads(threads, [&] {
        results[threads - 1] = maximize({pointwise(objective), start, {}}, {algorithm, 120, 5});
      });
    }
    CHECK_FALSE(outside);
    CHECK(results[0].best.value >= objective(start));
    CHECK(results[0].best.value == objective(results[0].best.point));
    CHECK(results[0].trials.size() <= 120);
    CHECK(std::ranges::equal(results[0].trials, results[1].trials, {}, &Trial::point, &Trial::point));
  }
}

TEST_CASE("an exception from the objective reaches the caller unchanged", "[search]") {
  std::atomic<int> calls{0};
  const auto objective = [&](const Point& point) {
    return ++calls < 9 ? tilted_bowl(point) : throw std::domain_error("mine");
  };
  CHECK_THROWS_AS(maximize({pointwise(objective), kCentre, {}}, {any_algorithm()}), std::domain_error);
}

TEST_CASE("a misspelt algorithm gets a suggestion", "[search]") {
  CHECK_THROWS_WITH(check_options({"bobyka"}), ContainsSubstring("did you mean 'bobyqa'"));
}

}  // namespace tmopt
