#pragma once

#include "tmopt/imaging/plane.hpp"

namespace tmopt {

struct Extremes {
  float least = 0;
  float most = 0;
};

/// Requires at least one sample, and none that is NaN.
Extremes extremes(const Plane& plane);

}  // namespace tmopt
