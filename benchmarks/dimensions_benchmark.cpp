// How the searches fare with many parameters, on cheap models of the real objectives.
#include <benchmark/benchmark.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <map>
#include <numeric>
#include <random>

#include "tmopt/optimizer/gradient_search.hpp"
#include "tmopt/optimizer/search.hpp"
#include "tmopt/support/parallel.hpp"

namespace tmopt {
namespace {

using Landscape = std::function<double(const Point&)>;

// The standard distributions are avoided, since their output differs between libraries.
double draw_between(double low, double high, std::mt19937& random) {
  return std::lerp(low, high, std::ldexp(random(), -32));
}

Point draw_point(int size, double low, double high, std::mt19937& random) {
  Point point(size);
  for (double& place : point) place = draw_between(low, high, random);
  return point;
}

// The parameters are the slopes of a tone curve, each weighted by a histogram with nearly empty tails. The
// score wants certain levels and certain slopes, some of them out of reach.
Landscape curve_landscape(int size, std::mt19937& random) {
  const double mode = draw_between(0.25, 0.75, random);
  const double width = draw_between(0.12, 0.3, random);
  const double detail = std::pow(10, draw_between(-2, -0.5, random));
  const double phase = draw_between(0, 6.3, random);
  const double frequency = draw_between(3, 9, random);
  const auto rise = [size](double slope) { return (0.1 + slope + slope * slope) / size; };
  Point slopes = draw_point(size, -0.25, 0.25, random);
  Point weights(size);
  Point levels(size);
  double sum = 0;
  for (int i = 0; i < size; ++i) {
    const double place = (i + 0.5) / size;
    slopes[i] += 0.5 + 0.5 * std::sin(phase + frequency * place);
    weights[i] = (1e-3 + std::exp(-0.5 * std::pow((place - mode) / width, 2))) / (size * width);
    sum += rise(slopes[i]);
    levels[i] = sum / (1 + sum);
  }
  return [=](const Point& point) {
    double loss = 0;
    double total = 0;
    for (int i = 0; i < size; ++i) {
      total += rise(point[i]);
      loss += weights[i] * (30 * std::pow(total / (1 + total) - levels[i], 2) +
                            detail * std::pow(point[i] - slopes[i], 2));
    }
    return 1 / (1 + loss);
  };
}

// The best of three curves' scores, whose tops differ in height.
Landscape basins_landscape(int size, std::mt19937& random) {
  const std::vector<Landscape> hills = {curve_landscape(size, random), curve_landscape(size, random),
                                        curve_landscape(size, random)};
  const Point heights = draw_point(3, 0.95, 1, random);
  return [=](const Point& point) {
    return std::max(
        {heights[0] * hills[0](point), heights[1] * hills[1](point), heights[2] * hills[2](point)});
  };
}

// As a MAD gap: most parameters end on a bound.
Landscape gap_landscape(int size, std::mt19937& random) {
  const Landscape first = curve_landscape(size, random);
  const Landscape second = curve_landscape(size, random);
  return [=](const Point& point) { return first(point) - second(point); };
}

// Random oblique axes, weighted over a range of 1000 to 1.
Landscape bowl_landscape(int size, std::mt19937& random) {
  const Point centre = draw_point(size, -0.1, 1.1, random);
  std::vector<Point> axes(size);
  for (int i = 0; i < size; ++i) {
    const double length = std::pow(1e-3, 0.5 * i / size);
    axes[i] = draw_point(size, -length, length, random);
  }
  return [=](const Point& point) {
    double loss = 0;
    for (const Point& axis : axes) {
      double along = 0;
      for (int i = 0; i < size; ++i) along += axis[i] * (point[i] - centre[i]);
      loss += along * along;
    }
    return -std::sqrt(1 + loss);
  };
}

// A curved ridge, on which each parameter must follow the one before.
Landscape ridge_landscape(int size, std::mt19937& random) {
  const Point centre = draw_point(size, 0, 1, random);
  const Point bends = draw_point(size, -1.5, 1.5, random);
  return [=](const Point& point) {
    double loss = 0;
    double before = 0;
    for (int i = 0; i < size; ++i) {
      const double off = point[i] - centre[i];
      loss += 20 * std::pow(off - before * (0.8 + bends[i] * before), 2) + 0.3 * off * off;
      before = off;
    }
    return -std::log1p(loss / size);
  };
}

// The highest of many ascents without noise, from random points and from where `auto` ends.
double top_of(const Landscape& height, int size, std::mt19937& random) {
  const auto with_gradient = [&](const Point& at, Point& gradient) {
    const double value = height(at);
    Point moved = at;
    for (int i = 0; i < size; ++i) {
      moved[i] += 1e-7;
      gradient[i] = (height(moved) - value) / 1e-7;
      moved[i] = at[i];
    }
    return value;
  };
  const auto top_from = [&](const Point& start) {
    return height(ascend(with_gradient, start, Point(size, 0), Point(size, 1), 250).best);
  };
  double top = top_from(maximize({pointwise(height), Point(size, 0.5), {}}, {}).best.point);
  for (int round = 0; round < 40; ++round) top = std::max(top, top_from(draw_point(size, -0.5, 1.5, random)));
  return top;
}

struct ModelProblem {
  Landscape height;
  double top = 0;
  // From the median of the box to the top.
  double range = 0;

  double shortfall_at(const Point& point) const { return (top - height(point)) / range; }

  // Noise that is constant over small cells, and rounding, each of 1e-4 of the range.
  double rough_at(const Point& point) const {
    uint64_t hash = 1;
    for (const double place : point) {
      hash = (hash + static_cast<uint64_t>(place * 1024)) * 0x9e3779b97f4a7c15;
      hash ^= hash >> 29;
    }
    return 1e-4 * std::round(-1e4 * shortfall_at(point) + std::ldexp(static_cast<double>(hash), -63));
  }
};

constexpr std::array kLandscapes = {curve_landscape, basins_landscape, gap_landscape, bowl_landscape,
                                    ridge_landscape};

ModelProblem model_problem(size_t kind, int size, unsigned seed) {
  std::mt19937 random(seed * kLandscapes.size() + kind);
  const Landscape height = kLandscapes[kind](size, random);
  Point values(201);
  for (double& value : values) value = height(draw_point(size, 0, 1, random));
  std::ranges::sort(values);
  const double top = top_of(height, size, random);
  return {height, top, top - values[100]};
}

// `auto` was tuned on seeds below 100, and never on the ridge.
const std::vector<ModelProblem>& unseen_problems(int size) {
  static std::map<int, std::vector<ModelProblem>> made;
  std::vector<ModelProblem>& problems = made[size];
  for (size_t i = problems.size(); i < 6 * kLandscapes.size(); ++i) {
    problems.push_back(model_problem(i % kLandscapes.size(), size, 100 + i / kLandscapes.size()));
  }
  return problems;
}

// Shortfalls are in thousandths of the range, and leave out the noise.
void dimensions(benchmark::State& state) {
  using Clock = std::chrono::steady_clock;
  const auto size = static_cast<int>(state.range(0));
  const std::string algorithm = all_algorithms().at(state.range(1)).name;
  std::vector<double> shortfalls;
  double evaluations = 0;
  std::chrono::duration<double, std::micro> own_time{0};
  const auto search = [&](const ModelProblem& problem) {
    const auto objective = [&](const Point& point) {
      const auto begun = Clock::now();
      const double value = problem.rough_at(point);
      own_time -= Clock::now() - begun;
      return value;
    };
    const auto begun = Clock::now();
    const SearchResult result = maximize({pointwise(objective), Point(size, 0.5), {}}, {algorithm});
    own_time += Clock::now() - begun;
    evaluations += static_cast<double>(result.trials.size());
    shortfalls.push_back(1000 * problem.shortfall_at(result.best.point));
  };
  with_threads(1, [&] {
    const std::vector<ModelProblem>& problems = unseen_problems(size);
    while (state.KeepRunning()) std::ranges::for_each(problems, search);
  });
  std::ranges::sort(shortfalls);
  const auto count = static_cast<double>(shortfalls.size());
  state.SetLabel(algorithm);
  state.counters["evaluations"] = evaluations / count;
  state.counters["least"] = shortfalls.front();
  state.counters["median"] = shortfalls[shortfalls.size() / 2];
  state.counters["mean"] = std::accumulate(shortfalls.begin(), shortfalls.end(), 0.0) / count;
  state.counters["worst"] = shortfalls.back();
  state.counters["within_1"] = std::ranges::count_if(shortfalls, [](double by) { return by <= 1; });
  state.counters["own_us"] = own_time.count() / evaluations;
}
BENCHMARK(dimensions)
    ->ArgNames({"parameters", "algorithm"})
    ->ArgsProduct({{6, 12, 30},
                   benchmark::CreateDenseRange(0, static_cast<int>(all_algorithms().size()) - 1, 1)})
    ->Args({40, 0})
    ->Iterations(1)
    ->Unit(benchmark::kSecond);

}  // namespace
}  // namespace tmopt
