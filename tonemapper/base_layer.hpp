// The edge-preserving local mean that several operators share, with its two parameters.
#pragma once

#include <algorithm>

#include "tmopt/imaging/filters/bilateral.hpp"
#include "tmopt/tonemapper/curve.hpp"
#include "tmopt/tonemapper/operator.hpp"

namespace tmopt {

// The choice of Durand and Dorsey 2002.
inline constexpr double kSpaceSigma = 0.02;  // of the longer side
inline constexpr double kValueSigma = 0.4;   // decades

inline Plane base_layer(const Plane& stops, double space_sigma = kSpaceSigma,
                        double value_sigma = kValueSigma) {
  return bilateral_filter(stops, space_sigma * std::max(stops.width(), stops.height()),
                          value_sigma * kStopsPerDecade);
}

inline Parameter space_sigma_parameter() {
  return {.name = "space_sigma",
          .meaning = "width of the bilateral filter, as a share of the longer side",
          .default_value = kSpaceSigma,
          .range = {0.01, 0.08},
          .limits = {0.006, 1},
          .searched = false,
          .logarithmic = true};
}

inline Parameter value_sigma_parameter() {
  return {.name = "value_sigma",
          .meaning = "width of the bilateral filter in luminance, in decades",
          .default_value = kValueSigma,
          .range = {0.2, 0.8},
          .limits = {0.1, 10},
          .searched = false,
          .logarithmic = true};
}

}  // namespace tmopt
