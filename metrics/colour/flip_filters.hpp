#pragma once

#include <vector>

namespace tmopt {

/// One side of a symmetric or antisymmetric filter.
struct HalfFilter {
  /// From the centre outwards.
  std::vector<float> taps;
  /// Whether the other side has the opposite sign.
  bool odd = false;

  int radius() const { return static_cast<int>(taps.size()) - 1; }
};

/// FLIP's filters for a viewing distance, each applied along both axes unless stated otherwise.
struct FlipFilters {
  /// Throws a UsageError if the pixels per degree would make them unreasonably wide.
  explicit FlipFilters(double ppd);

  /// Contrast sensitivity. That of blue–yellow is the sum of two.
  HalfFilter achromatic;
  HalfFilter red_green;
  HalfFilter blue_yellow_wide;
  HalfFilter blue_yellow_narrow;
  /// A Gaussian, and its first and second derivatives, which are applied across it to find features.
  HalfFilter smooth;
  HalfFilter edge;
  HalfFilter point;
  /// That of the widest.
  int radius = 0;
};

}  // namespace tmopt
