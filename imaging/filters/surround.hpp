// Averages over each pixel's surround. Pixels outside the plane have no weight. Results are scratch planes.
#pragma once

#include "tmopt/imaging/plane.hpp"

namespace tmopt {

/// The mean of each square of `side` pixels. Those of the last row and column may be smaller.
Plane square_means(const Plane& plane, int side);

/// The Gaussian-weighted mean, for any positive `sigma` in pixels. Above 32 it is found on a smaller picture
/// and interpolated, so the cost does not grow.
Plane gaussian_surround(const Plane& plane, double sigma);

}  // namespace tmopt
