#pragma once

#include <array>

#include "tmopt/metrics/colorvideovdp/level.hpp"

namespace tmopt::colorvideovdp {

/// Contrast sensitivity at one spatial frequency for the achromatic, red-green, yellow-violet and transient
/// channels. Its logarithm is piecewise linear in that of the luminance, between 32 nodes from 0.005 to 10000
/// cd/m².
struct Sensitivity {
  static constexpr int kNodes = 32;
  /// A luminance L lies at node log₂ L · kNodesPerStop + kNodeOfOne.
  static constexpr float kNodesPerStop = 1.48101658F;
  static constexpr float kNodeOfOne = 11.3206777F;

  /// `frequency` is in cycles per degree; there are as many channels as gains to multiply them by. All are
  /// then raised by `decibels`.
  Sensitivity(double frequency, std::span<const double> gains, double decibels);

  double at(int channel, double luminance) const;
  /// The derivative of log S by log L.
  double log_slope(int channel, double luminance) const;

  /// Between nodes i and i + 1, log₂ S = intercept[i] + slope[i] · node.
  std::array<std::array<float, kNodes>, kMostChannels> intercept{};
  std::array<std::array<float, kNodes>, kMostChannels> slope{};
};

}  // namespace tmopt::colorvideovdp
