// The contrast sensitivity of ColorVideoVDP 0.5.6: a closed form of castleCSF's shape, fitted to the metric's
// table, then sampled and interpolated on that table's nodes so that its kinks are kept too.
#include "tmopt/metrics/colorvideovdp/sensitivity.hpp"

#include <algorithm>
#include <cmath>

namespace tmopt::colorvideovdp {
namespace {

constexpr int kLast = Sensitivity::kNodes - 1;

struct Mechanism {
  double gain;
  double half_luminance;
  double luminance_power;
  double critical_frequency;
  double peak_frequency;
  double bandwidth;
};

constexpr std::array<Mechanism, 3> kMechanisms = {{
    {180.977, 59.4428, 0.164305, 4.06917, 1.62119, 1.00027},
    {10215.6, 36.787, 0.486759, 1.57634, 0.000367109, 8.91763},
    {1163.05, 70.9537, 0.38997, 1.25842, 0.00194905, 7.5818},
}};

double sustained_entry(int channel, double luminance, double frequency) {
  const Mechanism& mechanism = kMechanisms[channel];
  const bool achromatic = channel == 0;
  const double peak =
      mechanism.peak_frequency * (achromatic ? std::pow(1 + 36.6826 / luminance, -0.255795) : 1);
  double tuning = std::pow(10, -std::pow(std::log10(frequency / peak), 2) / mechanism.bandwidth);
  if (achromatic && frequency < peak) tuning = std::max(tuning, 0.896244);
  double entry = mechanism.gain *
                 std::pow(1 + mechanism.half_luminance / luminance, -mechanism.luminance_power) * frequency /
                 std::hypot(1, frequency / mechanism.critical_frequency) * tuning;
  if (achromatic) entry *= -std::expm1(-5867.46 / luminance);
  return channel == 1 && entry < 1 ? 0.2 : entry;
}

// At 5 Hz.
double transient_entry(double luminance, double frequency) {
  const double tuning = std::pow(10, -std::pow(std::log10(frequency / 0.0267475), 2) / 3.36702);
  return 0.229669 * sustained_entry(0, luminance, frequency) +
         150.514 * std::pow(luminance, 0.500848) * frequency / std::hypot(1, frequency / 4.06977) * tuning;
}

double log2_entry(int channel, int luminance_node, int frequency_node) {
  const double luminance = 0.005 * std::pow(10000 / 0.005, static_cast<double>(luminance_node) / kLast);
  const double frequency = 0.1 * std::pow(64 / 0.1, static_cast<double>(frequency_node) / kLast);
  return std::log2(channel < std::ssize(kMechanisms) ? sustained_entry(channel, luminance, frequency)
                                                     : transient_entry(luminance, frequency));
}

double node_of(double luminance) {
  return std::clamp<double>(std::log2(luminance) * Sensitivity::kNodesPerStop + Sensitivity::kNodeOfOne, 0,
                            kLast);
}

}  // namespace

Sensitivity::Sensitivity(double frequency, std::span<const double> gains, double decibels) {
  const double place = kLast * std::log(frequency / 0.1) / std::log(64 / 0.1);
  const int below = std::clamp(static_cast<int>(std::floor(place)), 0, kLast - 1);
  for (int channel = 0; channel < std::ssize(gains); ++channel) {
    const double offset = std::log2(gains[channel] * std::pow(10, decibels / 20));
    const auto log2_at = [&](int node) {
      return offset +
             std::lerp(log2_entry(channel, node, below), log2_entry(channel, node, below + 1), place - below);
    };
    double here = log2_at(0);
    for (int node = 0; node <= kLast; ++node) {
      const double next = log2_at(std::min(node + 1, kLast));
      slope[channel][node] = static_cast<float>(next - here);
      intercept[channel][node] = static_cast<float>(here - (next - here) * node);
      here = next;
    }
  }
}

double Sensitivity::at(int channel, double luminance) const {
  const double node = node_of(luminance);
  const auto below = static_cast<int>(node);
  return std::exp2(intercept[channel][below] + slope[channel][below] * node);
}

double Sensitivity::log_slope(int channel, double luminance) const {
  const double node = node_of(luminance);
  return node > 0 ? slope[channel][static_cast<int>(node)] * kNodesPerStop : 0;
}

}  // namespace tmopt::colorvideovdp
