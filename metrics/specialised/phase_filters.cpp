// FSITM's authors sum two scales by two orientations, with the angular weights (1 + u/r)/2 and (1 − v/r)/2.
// The even parts of those add up to one isotropic filter, and the odd parts are half its Riesz pair.
#include "tmopt/metrics/specialised/phase_filters.hpp"

#include <array>
#include <cmath>
#include <map>
#include <mutex>
#include <tuple>

namespace tmopt {
namespace {

using Wavelengths = std::array<double, 2>;                          // in pixels
constexpr std::array<Wavelengths, 2> kBands = {{{2, 4}, {8, 64}}};  // fine, coarse
constexpr double kBandwidth = 0.65;                                 // σ over the centre frequency
constexpr double kCutOff = 0.45;                                    // cycles a pixel
constexpr double kCutOffPower = 30;

float coarse_weight_for(int64_t pixels) {
  const int64_t quarter_megapixels = pixels >> 18;
  return quarter_megapixels < 2 ? 0 : 1 - 1 / static_cast<float>(quarter_megapixels);
}

// Of a bin up to length/2. The authors' grid reaches ½ at odd lengths too.
double frequency_of(int bin, int length) {
  return bin == 0 ? 0 : static_cast<double>(bin) / (length - length % 2);
}

double log_gabor(const Wavelengths& log_wavelengths, double log_radius) {
  double sum = 0;
  for (const double log_wavelength : log_wavelengths) {
    const double deviations = (log_radius + log_wavelength) / std::log(kBandwidth);
    sum += std::exp(-deviations * deviations / 2);
  }
  return sum;
}

void fill_column(int width, int height, int u, std::span<const Wavelengths> bands,
                 std::span<FourierGain> filters) {
  std::array<Wavelengths, kBands.size()> logs{};
  for (size_t i = 0; i < bands.size(); ++i) logs.at(i) = {std::log(bands[i][0]), std::log(bands[i][1])};
  const double across = frequency_of(u, width);
  const bool last_column = 2 * u == width;
  for (int v = u == 0 ? 1 : 0; v <= height / 2; ++v) {
    const double down = frequency_of(v, height);
    const bool last_row = 2 * v == height;
    const double radius = std::sqrt(across * across + down * down);
    const double log_radius = std::log(radius);
    const double low_pass = 1 / (1 + std::exp(kCutOffPower * (log_radius - std::log(kCutOff))));
    // A bin at the Nyquist frequency is its own mirror image, so there the odd part counts as even.
    const std::array<double, PhaseFilters::kPerBand> shapes = {
        1 + (static_cast<int>(last_row) - static_cast<int>(last_column)) / (4 * radius),
        last_column ? 0 : across / (2 * radius), last_row ? 0 : down / (2 * radius)};
    double band_pass = 0;
    for (size_t f = 0; f < filters.size(); ++f) {
      const size_t shape = f % shapes.size();
      if (shape == 0) band_pass = low_pass * log_gabor(logs[f / shapes.size()], log_radius);
      // Gains this small do nothing but make denormals, which are slow.
      const auto gain = band_pass < 1e-20 ? 0 : static_cast<float>(band_pass * shapes[shape]);
      float* column = filters[f].column(u);
      column[v] = gain;
      if (v > 0) column[height - v] = shape == 2 ? -gain : gain;
    }
  }
}

}  // namespace

PhaseFilters::PhaseFilters(int width, int height, int64_t pixels)
    : coarse_weight_(coarse_weight_for(pixels)) {
  const int count = coarse_weight_ > 0 ? 2 * kPerBand : 1;
  for (int f = 0; f < count; ++f) {
    filters_.emplace_back(width, height,
                          f % kPerBand == 0 ? FourierGain::Symmetry::even : FourierGain::Symmetry::odd);
  }
  parallel_rows(width / 2 + 1, [&](int begin, int end) {
    for (int u = begin; u < end; ++u) fill_column(width, height, u, kBands, filters_);
  });
}

FourierGain coarse_filter_at_half_size(int width, int height) {
  const Wavelengths halved = {kBands[1][0] / 2, kBands[1][1] / 2};
  FourierGain filter(width, height, FourierGain::Symmetry::even);
  parallel_rows(width / 2 + 1, [&](int begin, int end) {
    for (int u = begin; u < end; ++u)
      fill_column(width, height, u, std::span(&halved, 1), std::span(&filter, 1));
  });
  return filter;
}

std::shared_ptr<const PhaseFilters> PhaseFilters::shared(int width, int height, int64_t pixels) {
  static std::mutex lock;
  static std::map<std::tuple<int, int, int64_t>, std::weak_ptr<const PhaseFilters>> in_use;
  const std::scoped_lock hold(lock);
  std::weak_ptr<const PhaseFilters>& known = in_use[{width, height, pixels}];
  std::shared_ptr<const PhaseFilters> filters = known.lock();
  if (!filters) known = filters = std::make_shared<const PhaseFilters>(width, height, pixels);
  return filters;
}

}  // namespace tmopt
