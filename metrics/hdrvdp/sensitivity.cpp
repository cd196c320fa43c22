#include "tmopt/metrics/hdrvdp/sensitivity.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

namespace tmopt::hdrvdp {
namespace {

constexpr int kResponseNodes = 2048;
constexpr int kSensitivityNodes = 256;

struct SensitivityFit {
  double luminance;
  double fall_scale;  // where and how steeply it falls at high frequencies
  double fall_power;
  double rise_power;  // at low frequencies
  double peak;
};

constexpr std::array<SensitivityFit, 7> kFits = {{
    {0.0002, 1.26181, 4.27832, 0.361902, 3.11914},
    {0.002, 0.893585, 4.27832, 0.361902, 2.18938},
    {0.02, 0.84864, 3.57253, 0.530355, 3.12486},
    {0.2, 0.699243, 3.94545, 0.68608, 4.41846},
    {2, 0.530826, 4.25337, 0.866916, 4.65117},
    {20, 0.459297, 3.78765, 0.981028, 4.33546},
    {150, 0.312626, 4.15264, 0.952367, 3.22389},
}};

double decades_at(int node, int nodes) {
  return LuminanceTable::kDecadesEachWay * (2.0 * node / (nodes - 1) - 1);
}

double response_luminance(int node) { return std::pow(10.0, decades_at(node, kResponseNodes)); }

double joint_sensitivity(double luminance) {
  return 315.98 * std::pow(1 + std::pow(6.7977 / luminance, 1.6008), -0.25534);
}

double rod_sensitivity(double luminance) {
  const double above_peak = std::log10(luminance / 1.1732);
  const double fall =
      above_peak > 0 ? std::pow(above_peak, 2.9899) / 0.5547 : std::pow(-above_peak, 1.095) / 1.32;
  return std::pow(10.0, 1.8) * std::exp(-fall);
}

// The integral of a sensitivity over the natural logarithm of luminance, by the trapezoid rule.
LuminanceTable integrated(const std::vector<double>& sensitivity, double gain) {
  const double step = std::numbers::ln10 * 2 * LuminanceTable::kDecadesEachWay / (kResponseNodes - 1);
  std::vector<double> response(kResponseNodes);
  for (int node = 1; node < kResponseNodes; ++node) {
    response[node] = response[node - 1] + gain * step * (sensitivity[node - 1] + sensitivity[node]) / 2;
  }
  return LuminanceTable(response);
}

}  // namespace

LuminanceTable::LuminanceTable(const std::vector<double>& values) {
  for (size_t node = 0; node < values.size(); ++node) {
    entries_.push_back(static_cast<float>(values[node]));
    entries_.push_back(static_cast<float>(values[std::min(node + 1, values.size() - 1)] - values[node]));
  }
}

double optical_transfer(double frequency) {
  constexpr std::array<std::pair<double, double>, 4> kWeightsAndRates = {
      {{0.424838596301, 0.028}, {0.572435103936, 0.37}, {0.000167576239165, 37}, {0.00255872352306, 360}}};
  constexpr double kNegligibleDecay = 40;
  double sum = 0;
  for (const auto& [weight, rate] : kWeightsAndRates) {
    if (sum > 0 && rate * frequency > kNegligibleDecay) break;
    sum += weight * std::exp(-rate * frequency);
  }
  return sum;
}

double neural_sensitivity(double frequency, double decades) {
  if (frequency <= 1e-4) return 0;
  size_t upper = 1;
  while (upper + 1 < kFits.size() && std::log10(kFits[upper].luminance) < decades) ++upper;
  const SensitivityFit& low = kFits[upper - 1];
  const SensitivityFit& high = kFits[upper];
  const double share = std::clamp(
      (decades - std::log10(low.luminance)) / std::log10(high.luminance / low.luminance), 0.0, 1.0);
  const auto fit = [&](double SensitivityFit::*field) { return std::lerp(low.*field, high.*field, share); };
  const double rise =
      std::pow(-std::expm1(-frequency * frequency / 49), fit(&SensitivityFit::rise_power) / 2);
  const double fall =
      std::sqrt(1 + std::pow(fit(&SensitivityFit::fall_scale) * frequency, fit(&SensitivityFit::fall_power)));
  return fit(&SensitivityFit::peak) * rise / (fall * optical_transfer(frequency));
}

LuminanceTable neural_sensitivity_table(double frequency) {
  std::vector<double> values(kSensitivityNodes);
  for (int node = 0; node < kSensitivityNodes; ++node)
    values[node] = neural_sensitivity(frequency, decades_at(node, kSensitivityNodes));
  return LuminanceTable(values);
}

// L and M each see about half of the luminance, and each gets half of what the rods leave unexplained.
LuminanceTable cone_response(double gain) {
  const auto both_cones = [](int node) {
    return std::max(joint_sensitivity(response_luminance(node)) - rod_sensitivity(response_luminance(node)),
                    1e-3);
  };
  std::vector<double> sensitivity(kResponseNodes);
  int upper = 1;
  for (int node = 0; node < kResponseNodes; ++node) {
    const double whole = 2 * response_luminance(node);
    while (upper + 1 < kResponseNodes && response_luminance(upper) < whole) ++upper;
    const double below = response_luminance(upper - 1);
    const double share = std::min((whole - below) / (response_luminance(upper) - below), 1.0);
    sensitivity[node] = std::lerp(both_cones(upper - 1), both_cones(upper), share) / 2;
  }
  return integrated(sensitivity, gain);
}

LuminanceTable rod_response(double gain) {
  std::vector<double> sensitivity(kResponseNodes);
  for (int node = 0; node < kResponseNodes; ++node)
    sensitivity[node] = rod_sensitivity(response_luminance(node));
  return integrated(sensitivity, gain);
}

// Stanley and Davies's diameter in mm, with Watson and Yellott's term for age.
double pupil_factor(double luminance, double area) {
  const double flux = std::pow(luminance * area / 846, 0.41);
  const double diameter = 7.75 - 5.75 * flux / (flux + 2);
  const auto at_age = [&](double years) {
    return diameter + (years - 28.58) * (0.02132 - 0.009562 * diameter);
  };
  return std::pow(at_age(24) / at_age(28), 2);
}

}  // namespace tmopt::hdrvdp
