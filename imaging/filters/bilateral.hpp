#pragma once

#include "tmopt/imaging/plane.hpp"

namespace tmopt {

/// The bilateral filter of finite samples, in a scratch plane. Weights are Gaussian, with `sigma_space` in
/// pixels and `sigma_value` in the samples' unit; pixels outside the plane have none.
Plane bilateral_filter(const Plane& plane, double sigma_space, double sigma_value);

}  // namespace tmopt
