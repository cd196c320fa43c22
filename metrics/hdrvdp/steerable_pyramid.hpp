#pragma once

#include <array>

#include "tmopt/imaging/plane.hpp"

namespace tmopt::hdrvdp {

/// As many bands as the greatest resolution that Retina takes can need. Those not used are empty.
using Pyramid = std::array<Plane, 11>;

/// The number of band-pass levels between the high-pass band and the base.
int pyramid_levels(int width, int height, double ppd);

/// Simoncelli's steerable pyramid with one orientation, in scratch: the high-pass band, `levels` band-pass
/// ones of which the first has the full size too, and the base less its mean. All have the response's unit.
/// Requires sides above 4.
Pyramid steerable_pyramid(const Plane& response, int levels);

}  // namespace tmopt::hdrvdp
