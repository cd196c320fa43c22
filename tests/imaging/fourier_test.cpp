#include <cmath>
#include <complex>
#include <numbers>
#include <numeric>
#include <random>
#include <vector>

#include "support/catch.hpp"
#include "support/targets.hpp"
#include "tmopt/imaging/fourier/cosine_filter.hpp"
#include "tmopt/imaging/fourier/fourier_filter.hpp"
#include "tmopt/imaging/fourier/line_transform.hpp"

namespace tmopt {
namespace {

using Complex = std::complex<double>;
using Grid = std::vector<std::vector<Complex>>;  // [y][x]
using Shape = std::pair<int, int>;
constexpr double kPi = std::numbers::pi;

// One sample, sides around a vector and a block, primes, and lengths that need each kind of butterfly.
const std::vector<Shape> kSizes = {{1, 1},   {2, 1},   {1, 5},   {3, 2},   {16, 16}, {17, 33},
                                   {64, 19}, {31, 8},  {46, 37}, {131, 6}, {5, 134}, {40, 60},
                                   {240, 3}, {2, 380}, {600, 2}, {3, 306}};

Plane noise(int width, int height, unsigned seed) {
  std::mt19937 random(seed);
  Plane plane(width, height);
  for (int y = 0; y < height; ++y) {
    for (int x = 0; x < width; ++x) plane.row(y)[x] = static_cast<float>(random() % 2001) / 1000 - 1;
  }
  return plane;
}

Grid grid_of(const Plane& plane) {
  Grid grid;
  for (int y = 0; y < plane.height(); ++y) grid.emplace_back(plane.row(y), plane.row(y) + plane.width());
  return grid;
}

// out[k] = Σ basis(k, n, length)·in[n] along both axes, straight from the definition.
Grid transformed(Grid grid, const std::function<Complex(int, int, int)>& basis) {
  for (int axis = 0; axis < 2; ++axis) {
    const int length = static_cast<int>(grid[0].size());
    Grid turned(length, std::vector<Complex>(grid.size()));
    for (int k = 0; k < length; ++k) {
      for (int n = 0; n < length; ++n) {
        const Complex weight = basis(k, n, length);
        for (size_t line = 0; line < grid.size(); ++line) turned[k][line] += weight * grid[line][n];
      }
    }
    grid = turned;
  }
  return grid;
}

Grid dft(const Plane& plane) {
  return transformed(grid_of(plane),
                     [](int k, int n, int length) { return std::polar(1.0, -2 * kPi * k * n / length); });
}

double distance(const Grid& expected, const Plane& real, const Plane& imaginary) {
  double sum = 0;  // not a maximum, which would hide NaN
  for (int y = 0; y < real.height(); ++y) {
    for (int x = 0; x < real.width(); ++x)
      sum += std::norm(expected[y][x] - Complex(real.row(y)[x], imaginary.row(y)[x]));
  }
  return std::sqrt(sum / real.width() / real.height());
}

std::array<Plane, 2> complex_response(const Plane& image, const Plane& gains) {
  const int width = image.width();
  std::array<Plane, 2> parts = {Plane(width, image.height()), Plane(width, image.height())};
  fourier_filter(
      width, image.height(), [&](int y, float* row) { std::copy_n(image.row(y), width, row); },
      quadrature_pair(gains),
      [&](int y, const Plane& responses) {
        for (int part = 0; part < 2; ++part) std::copy_n(responses.row(part), width, parts[part].row(y));
      });
  return parts;
}

double lopsided_gain(double horizontal, double vertical) { return std::cos(9 * horizontal) + vertical; }

Plane cosine_filtered(const Plane& image) {
  const int width = image.width();
  Plane plane = Plane::scratch(width, image.height());
  Plane result(width, image.height());
  CosineFilter(width, image.height(), [](double u, double v) { return lopsided_gain(u, v); })
      .apply(
          {&plane, 1},
          [&](int y) {
            std::fill_n(plane.row(y), width + Plane::kMargin, NAN);  // padding must not leak in
            std::copy_n(image.row(y), width, plane.row(y));
          },
          [&](int y) { std::copy_n(plane.row(y), width, result.row(y)); });
  return result;
}

TEST_CASE("a line of any length has the direct DFT, forwards and back", "[fourier]") {
  // After every short length come primes, their powers and products, and the sides of video.
  std::vector<int> lengths(300);
  std::iota(lengths.begin(), lengths.end(), 1);
  lengths.insert(lengths.end(),
                 {343, 874, 1001, 1016, 1021, 1024, 1080, 1214, 1331, 1920, 2049, 2187, 4099, 127 * 127});
  for (const int length : lengths) {
    CAPTURE(length);
    Plane line = noise(2 * length, 1, 6);
    float* samples = line.row(0);
    std::fill_n(samples + 2 * length, Plane::kMargin, NAN);  // padding must not leak in
    const int step = 1 + length / 300;  // the direct DFT of every bin of a long line would take too long
    std::vector<Complex> expected((length + step - 1) / step);
    for (int k = 0; k < length; k += step) {
      for (int n = 0; n < length; ++n) {
        expected[k / step] +=
            Complex(samples[2 * n], samples[2 * n + 1]) * std::polar(1.0, -2 * kPi * k * n / length);
      }
    }
    testing::on_every_simd_target([&] {
      Plane results(2 * length, 2);
      LineTransform transform(length);
      transform.forward(samples, results.row(0));
      transform.inverse(samples, results.row(1));
      double squared_error = 0;
      for (int k = 0; k < length; k += step) {
        const float* forward = results.row(0) + 2 * k;
        const float* inverse = results.row(1) + 2 * ((length - k) % length);  // the same bins, mirrored
        squared_error += std::norm(expected[k / step] - Complex(forward[0], forward[1])) +
                         std::norm(expected[k / step] - Complex(inverse[0], inverse[1]));
      }
      CHECK(std::sqrt(squared_error / (2.0 * length * expected.size())) < 5e-7);
    });
  }
}

TEST_CASE("a quadrature pair gives the complex response of the direct DFT", "[fourier]") {
  const Shape size = GENERATE(from_range(kSizes));
  CAPTURE(size.first, size.second);
  const Plane image = noise(size.first, size.second, 1);
  const Plane gains = noise(size.first, size.second, 2);
  Grid spectrum = dft(image);
  for (int v = 0; v < size.second; ++v) {
    for (int u = 0; u < size.first; ++u) spectrum[v][u] *= gains.row(v)[u];
  }
  const Grid expected = transformed(
      spectrum, [](int k, int n, int length) { return std::polar(1.0 / length, 2 * kPi * k * n / length); });
  testing::on_every_simd_target([&] {
    const std::array<Plane, 2> parts = complex_response(image, gains);
    CHECK(distance(expected, parts[0], parts[1]) < 5e-7);
  });
}

TEST_CASE("the power spectrum is that of the direct DFT", "[fourier]") {
  const Plane image = noise(23, 10, 3);
  const Grid expected = dft(image);
  const Plane power = power_spectrum(23, 10, [&](int y, float* row) { std::copy_n(image.row(y), 23, row); });
  for (int u = 0; u <= 11; ++u) {
    for (int v = 0; v < 10; ++v)
      CHECK_THAT(power.row(u)[v], WithinAbs(std::norm(expected[v][u] / 230.0), 1e-8));
  }
}

TEST_CASE("a cosine filter gives the response of the direct DCT", "[fourier]") {
  const Shape size = GENERATE(from_range(kSizes));
  CAPTURE(size.first, size.second);
  const Plane image = noise(size.first, size.second, 4);
  const auto cosine = [](int k, int n, int length) {
    return std::sqrt((k == 0 ? 1.0 : 2.0) / length) * std::cos(kPi * k * (n + 0.5) / length);
  };
  Grid spectrum = transformed(grid_of(image), cosine);
  for (int v = 0; v < size.second; ++v) {
    for (int u = 0; u < size.first; ++u)
      spectrum[v][u] *= lopsided_gain(0.5 * u / size.first, 0.5 * v / size.second);
  }
  const Grid expected = transformed(spectrum, [&](int n, int k, int length) { return cosine(k, n, length); });
  testing::on_every_simd_target(
      [&] { CHECK(distance(expected, cosine_filtered(image), Plane(size.first, size.second)) < 5e-7); });
}

TEST_CASE("Fourier and cosine filters give the same bits on any number of threads", "[fourier]") {
  const Plane image = noise(211, 139, 5);
  const auto results = [&](int threads) {
    std::vector<Grid> grids;
    with_threads(threads, [&] {
      grids = {grid_of(complex_response(image, image)[1]), grid_of(cosine_filtered(image))};
    });
    return grids;
  };
  const bool same = results(1) == results(GENERATE(2, 3));
  CHECK(same);
}

}  // namespace
}  // namespace tmopt
