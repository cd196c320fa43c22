#include "tmopt/optimizer/guided.hpp"

#include <cmath>

#include "support/catch.hpp"
#include "tmopt/support/parallel.hpp"

namespace tmopt {
namespace {

// Of height 1 at `top`.
double hill_at(const Point& top, const Point& p) {
  const double along = p[0] - top[0];
  return std::exp(
      -4 * (along * along + 2 * std::pow(p[1] - top[1] + along / 2, 2) + std::pow(p[2] - top[2], 2) / 2));
}

BatchReadings each_point(const std::function<Readings(const Point&)>& read) {
  return [read](Batch batch) {
    std::vector<Readings> rows;
    for (const Point& point : batch) rows.push_back(read(point));
    return rows;
  };
}

const Point kTrueTop = {0.3, 0.6, 0.7};

const Point kNearTop = {0.325, 0.61, 0.675};
const Point kFarTop = {0.35, 0.62, 0.65};

// The guide also has another offset and gain.
GuidedProblem displaced_hill(const Point& top = kFarTop) {
  return {.quantities = {{.doubt = 0.25}},
          .objective = [](const Readings& readings) { return readings[0]; },
          .exact = each_point([](const Point& p) { return Readings{hill_at(kTrueTop, p)}; }),
          .guide = each_point([top](const Point& p) { return Readings{0.2 + 0.9 * hill_at(top, p)}; }),
          .start = {0.5, 0.5, 0.5},
          .must_measure = {{0.5, 0.5, 0.5}},
          .tolerance = 0.002};
}

}  // namespace

TEST_CASE("a few exact evaluations correct a guide whose top is elsewhere", "[search]") {
  const GuidedProblem problem = displaced_hill(kNearTop);
  REQUIRE(hill_at(kTrueTop, kNearTop) < 1 - 3 * problem.tolerance);
  const GuidedResult result = maximize_guided(problem, {.seed = GENERATE(1U, 2U, 3U)});
  CHECK(result.search.best.value > 1 - problem.tolerance);
  CHECK(result.search.best.value == hill_at(kTrueTop, result.search.best.point));
  CHECK(result.search.trials[0].point == problem.start);
  CHECK(result.search.trials.size() < 20);
  CHECK(result.quantities[0].measurements.size() == result.search.trials.size());
  CHECK(result.search.trials.size() + result.search.estimates.size() ==
        static_cast<size_t>(result.guide_evaluations));
}

TEST_CASE("a guide that is far off still leads to the top, in half the plain search's evaluations",
          "[search]") {
  GuidedProblem problem = displaced_hill(kFarTop);
  REQUIRE(hill_at(kTrueTop, kFarTop) < 1 - 10 * problem.tolerance);
  const SearchOptions options{.seed = GENERATE(1U, 2U, 3U)};
  const SearchResult guided = maximize_guided(problem, options).search;
  CHECK(guided.best.value > 1 - problem.tolerance);
  problem.guide = nullptr;
  CHECK(2 * guided.trials.size() < maximize_guided(problem, options).search.trials.size());
}

TEST_CASE("a poor start that the guide misjudges costs no climb", "[search]") {
  GuidedProblem problem = displaced_hill();
  problem.guide = each_point([](const Point& p) { return Readings{0.8 * hill_at(kTrueTop, p)}; });
  const SearchResult search = maximize_guided(problem, {.seed = GENERATE(1U, 2U, 3U)}).search;
  CHECK(search.best.value > 1 - problem.tolerance);
  CHECK(search.trials.size() < 15);
}

TEST_CASE("a guided search keeps its budget, and is the same on any number of threads", "[search]") {
  const SearchOptions options{.budget = GENERATE(1, 2, 5)};
  const GuidedResult result = maximize_guided(displaced_hill(), options);
  CHECK(std::ssize(result.search.trials) == options.budget);
  CHECK(result.search.stop == Stop::budget);
  with_threads(1, [&] {
    CHECK(maximize_guided(displaced_hill(), options).search.best.point == result.search.best.point);
  });
}

TEST_CASE("a guide that shows nothing gives way to the exact search", "[search]") {
  GuidedProblem problem = displaced_hill();
  problem.guide = each_point([](const Point&) { return Readings{0.5}; });
  CHECK(maximize_guided(problem, {}).search.best.value > 0.999);
}

TEST_CASE("without guide or limits, the search is the plain one", "[search]") {
  GuidedProblem problem = displaced_hill();
  problem.guide = nullptr;
  const SearchResult plain =
      maximize({pointwise([](const Point& p) { return hill_at(kTrueTop, p); }), problem.start}, {});
  const SearchResult same = maximize_guided(problem, {}).search;
  CHECK(same.best.point == plain.best.point);
  CHECK(same.trials.size() == plain.trials.size());
}

TEST_CASE("a cliff beyond the limit does not keep a guided search from the top", "[search]") {
  const auto with_cliff = [](const Point& top) {
    return each_point([top](const Point& p) {
      return Readings{hill_at(top, p) + (p[0] > 0.7 ? 300 : 0), p[0]};
    });
  };
  const GuidedProblem problem{.quantities = {{}, {.limits = {.most = 0.65, .scale = 0.2}}},
                              .objective = [](const Readings& readings) { return readings[0]; },
                              .exact = with_cliff(kTrueTop),
                              .guide = with_cliff(kNearTop),
                              .start = {0.5, 0.5, 0.5},
                              .tolerance = 0.01};
  const GuidedResult result = maximize_guided(problem, {.seed = GENERATE(1U, 2U, 3U)});
  CHECK(result.within_limits);
  CHECK(result.search.best.value > 1 - problem.tolerance);
}

TEST_CASE("a search along a level set keeps to it and finds its end", "[search]") {
  // On the circle of radius 0.3 about the centre, x + y is at most 1 + 0.3·√2.
  const auto radius = [](const Point& p) { return std::hypot(p[0] - 0.5, p[1] - 0.5); };
  const SearchResult result =
      maximize_guided({.quantities = {{}, {.limits = {0.295, 0.305, 0.2}}},
                       .objective = [](const Readings& readings) { return readings[0]; },
                       .exact = each_point([&](const Point& p) {
                         return Readings{p[0] + p[1], radius(p)};
                       }),
                       .start = {0.2, 0.5}},
                      {})
          .search;
  CHECK(std::abs(radius(result.best.point) - 0.3) <= 0.005);
  CHECK_THAT(result.best.value, WithinAbs(1 + 0.3 * std::sqrt(2), 0.008));
}

TEST_CASE("a guided search takes an objective that is not linear", "[search]") {
  // The lower of two hills is highest halfway between their tops.
  const Point other = {0.5, 0.5, 0.7};
  const auto hills = [&](double gain) {
    return each_point([=](const Point& p) {
      return Readings{gain * hill_at(kTrueTop, p), gain * hill_at(other, p)};
    });
  };
  const GuidedProblem problem{
      .quantities = {{}, {}},
      .objective = [](const Readings& readings) { return std::ranges::min(readings); },
      .exact = hills(1),
      .guide = hills(0.9),
      .start = {0.5, 0.5, 0.5},
      .tolerance = 0.005};
  const SearchResult result = maximize_guided(problem, {.seed = GENERATE(1U, 2U, 3U)}).search;
  CHECK(result.best.value > hill_at(kTrueTop, {0.4, 0.55, 0.7}) - problem.tolerance);
  CHECK(result.trials.size() < 30);
}

TEST_CASE("a search ends on its limit, and says when it cannot keep one", "[search]") {
  const auto plane_and_ball = [](double centre) {
    return each_point([centre](const Point& p) {
      return Readings{p[0] + p[1] + p[2], std::hypot(p[0] - centre, p[1] - 0.5, p[2] - 0.5)};
    });
  };
  GuidedProblem problem{.quantities = {{}, {.limits = {.most = 0.3, .scale = 0.3}}},
                        .objective = [](const Readings& readings) { return readings[0]; },
                        .exact = plane_and_ball(0.5),
                        .start = {0.5, 0.5, 0.5}};
  if (GENERATE(false, true)) problem.guide = plane_and_ball(0.52);
  const GuidedResult result = maximize_guided(problem, {});
  CHECK(result.within_limits);
  CHECK(problem.exact({&result.search.best.point, 1})[0][1] <= 0.3);
  CHECK(result.search.best.value > 1.5 + 0.3 * std::sqrt(3) - 0.01);

  problem.quantities[1].limits = {.least = 2, .scale = 1};
  CHECK_FALSE(maximize_guided(problem, {}).within_limits);
}

}  // namespace tmopt
