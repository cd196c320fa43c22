// The operators curve and local.
#include <algorithm>
#include <cmath>
#include <complex>
#include <numbers>
#include <random>

#include "support/catch.hpp"
#include "support/scenes.hpp"
#include "support/targets.hpp"
#include "tmopt/imaging/colour.hpp"
#include "tmopt/imaging/recolour.hpp"
#include "tmopt/imaging/resize.hpp"
#include "tmopt/support/parallel.hpp"
#include "tmopt/tonemapper/registry.hpp"
#include "tmopt/tonemapper/smooth_operator.hpp"

namespace tmopt::testing {
namespace {

struct FreeFormCase {
  // The gains are random, up to `roughness` stops.
  FreeFormCase(const std::string& name, Scene given, double roughness, double hue = 1)
      : scene(std::move(given)),
        prepared(find_operator(name).prepare(scene, display_preset(kDefaultTestDisplay))),
        smooth(dynamic_cast<const SmoothOperator&>(*prepared)),
        values(default_values(find_operator(name))) {
    std::mt19937 random(1);
    const auto draw = [&] { return static_cast<double>(random() % 2001) / 1000 - 1; };
    for (double& value : values) value += 0.3 * draw();
    values.push_back(hue);
    for (size_t i = 0; i < find_operator(name).field_size; ++i) values.push_back(roughness * draw());
  }

  Image shade(const std::vector<double>& with) const {
    Image light(scene.width(), scene.height());
    smooth.shade(with, light);
    return light;
  }

  Scene scene;
  std::unique_ptr<Operator> prepared;
  const SmoothOperator& smooth;
  std::vector<double> values;
};

}  // namespace

TEST_CASE("a free form's gradient, with its penalty, matches central differences", "[free-form]") {
  const std::string name = GENERATE("curve", "local");
  const Scene scene = make_scene(
      83, 47, [](int x, int y, int c) { return std::exp2(0.24 * x - 7 + 1.5 * std::sin(0.2 * y + 2 * c)); });
  // The firm ties between rough gains would drown all else, so gentle ones are tried too.
  const double roughness = GENERATE(0.7, 0.01);
  const Scene slope =
      make_scene(83, 47, [](int x, int y, int c) { return 1e-3 * std::sin(0.05 * x + 0.1 * y + c); });
  on_every_simd_target([&] {
    const FreeFormCase form(name, scene, roughness);
    std::vector<double> gradient(form.values.size());
    const auto objective = [&](const std::vector<double>& values) {
      const Image light = form.shade(values);
      double score = 0;
      for (int i = 0; i < 3 * 83 * 47; ++i)
        score += 1.0 * light[i % 3].row(i / 3 / 83)[i / 3 % 83] *
                 (*slope.image)[i % 3].row(i / 3 / 83)[i / 3 % 83];
      return 2 * score - form.smooth.pull_back(values, *slope.image, 2, gradient);
    };
    with_threads(1, [&] { objective(form.values); });
    const std::vector<double> expected = gradient;
    with_threads(3, [&] { objective(form.values); });
    CHECK(gradient == expected);
    // Each parameter alone, then all the gains, each uphill.
    const size_t named = find_operator(name).parameter_count();
    for (size_t first = 0; first < std::min(named + 1, expected.size()); ++first) {
      std::array<std::vector<double>, 2> ends = {form.values, form.values};
      double predicted = 0;
      for (size_t i = first; i < (first < named ? first + 1 : expected.size()); ++i) {
        ends[0][i] += std::copysign(2e-3, expected[i]);
        ends[1][i] -= std::copysign(2e-3, expected[i]);
        predicted += std::abs(expected[i]);
      }
      CAPTURE(name, roughness, first);
      CHECK_THAT((objective(ends[0]) - objective(ends[1])) / 4e-3,
                 WithinAbs(predicted, 0.01 * predicted + 2e-4));
    }
  });
}

TEST_CASE("whatever its gains, local never shows more light darker, and ends in white", "[free-form]") {
  constexpr std::array kColour = {1.0, 0.4, 0.1};
  const double hue = GENERATE(0, 1);
  Plane previous(37, 21);
  for (int stops = -14; stops <= 40; ++stops) {
    const FreeFormCase form(
        "local", make_scene(37, 21, [&](int, int, int c) { return kColour[c] * std::exp2(stops); }), 1.5,
        hue);
    const Image light = form.shade(form.values);
    Plane shown = luminance(light);
    int faults = 0;
    for (int i = 0; i < 37 * 21; ++i) {
      const auto at = [&](const Plane& plane) { return plane.row(i / 37)[i % 37]; };
      faults += at(shown) < at(previous) * (1 - 1e-6) ? 1 : 0;
      // Without `hue`, the path to white is straight in linear light.
      faults += hue == 0 && std::abs(3 * (at(light[1]) - at(light[2])) - (at(light[0]) - at(light[2]))) >
                                1e-5 * at(light[0])
                    ? 1
                    : 0;
      faults += stops == 40 && at(light[2]) < 0.95 ? 1 : 0;
    }
    CAPTURE(stops);
    CHECK(faults == 0);
    previous = std::move(shown);
  }
}

TEST_CASE("every colour keeps its Oklab hue on a smooth path to white, in any gamut", "[free-form]") {
  constexpr int kSteps = 400;
  constexpr int kHues = 360;
  Display display = display_preset(kDefaultTestDisplay);
  display.gamut = GENERATE(Gamut::bt709, Gamut::p3, Gamut::bt2020);
  const Scene ramps = make_scene(kSteps, kHues, [](int x, int y, int c) {
    return std::exp2(0.03 * x + 2) * std::clamp(std::abs((y + 120 * c) % kHues / 60.0 - 3) - 1, 0.0, 1.0);
  });
  const auto chroma = [](const Image& image, Gamut gamut, int x, int y) {
    constexpr Matrix3 kCones = {
        {{0.41222, 0.53633, 0.05145}, {0.21190, 0.68070, 0.10740}, {0.08830, 0.28172, 0.62998}}};
    const Matrix3& to_bt709 = gamut_matrix(gamut, Gamut::bt709);
    std::array<double, 3> cones{};
    for (int i = 0; i < 27; ++i)
      cones[i / 9] += kCones[i / 9][i / 3 % 3] * to_bt709[i / 3 % 3][i % 3] * image[i % 3].row(y)[x];
    for (double& cone : cones) cone = std::cbrt(cone);
    return std::complex(1.97800 * cones[0] - 2.42859 * cones[1] + 0.45059 * cones[2],
                        0.02590 * cones[0] + 0.78277 * cones[1] - 0.80868 * cones[2]);
  };
  const OperatorInfo& info = find_operator("curve");
  struct Worst {
    double degrees = 0;
    double kink = 0;
  };
  const auto worst_with = [&](double hue) {
    std::vector<double> values = default_values(info);
    values.push_back(hue);
    Image light(kSteps, kHues);
    as_smooth(*info.prepare(ramps, display))->shade(values, light);
    Worst worst;
    for (int y = 0; y < kHues; ++y) {
      const std::complex given = chroma(*ramps.image, Gamut::bt709, 0, y);
      std::array<std::complex<double>, kSteps> shown;
      for (int x = 0; x < kSteps; ++x) {
        shown[x] = chroma(light, display.gamut, x, y);
        if (std::abs(shown[x]) > 0.02)
          worst.degrees =
              std::max(worst.degrees, std::abs(std::arg(shown[x] / given)) * 180 / std::numbers::pi);
        if (x > 1) worst.kink = std::max(worst.kink, std::abs(shown[x] - 2.0 * shown[x - 1] + shown[x - 2]));
      }
    }
    return worst;
  };
  const Worst straight = worst_with(0);
  CHECK(straight.degrees > 15);
  on_every_simd_target([&] {
    const Worst kept = worst_with(1);
    CHECK(kept.degrees < 1.2);
    CHECK(kept.kink < 1.25 * straight.kink);
  });
}

TEST_CASE("values that leave out hue give the picture that they did before it came", "[free-form]") {
  const FreeFormCase form(
      "local", make_scene(37, 21, [](int x, int, int c) { return std::exp2(0.4 * x - 2 * c); }), 0.5, 0);
  std::vector<double> without = form.values;
  without.erase(without.begin() + static_cast<ptrdiff_t>(find_parameter(find_operator("local"), "hue")));
  const Image expected = form.shade(form.values);
  const Image light = form.shade(without);
  for (int y = 0; y < 21; ++y) CHECK(std::equal(light[1].row(y), light[1].row(y) + 37, expected[1].row(y)));
}

TEST_CASE("local makes the same picture at any size", "[free-form]") {
  const auto at_size = [](int width, int height) {
    const FreeFormCase form(
        "local",
        make_scene(width, height,
                   [&](int x, int, int c) { return std::exp2(6 * (x + 0.5) / width + 0.3 * c); }),
        0.5);
    return form.shade(form.values);
  };
  const Image small = at_size(120, 90);
  const Image large = shrink(at_size(600, 450), {120, 90});
  float worst = 0;
  for (int i = 0; i < 120 * 90; ++i)
    worst = std::max(worst, std::abs(large[1].row(i / 120)[i % 120] / small[1].row(i / 120)[i % 120] - 1));
  CHECK(worst < 0.01);
}

}  // namespace tmopt::testing
