#pragma once

#include "tmopt/imaging/plane.hpp"

namespace tmopt {

/// The bilateral filter of finite samples, in a scratch plane. Weights are Gaussian, with `sigma_space` in
/// pixels and `sigma_value` in the samples' unit, both positive; pixels outside the plane have none.
///
/// It works on a grid of at most 64 MB, held twice. The grid gets coarser, and the filter wider than asked
/// for, if the samples span more than 120 sigma_value, or if sigma_space is below 1/170 of the longer side
/// and the grid would not fit.
Plane bilateral_filter(const Plane& plane, double sigma_space, double sigma_value);

}  // namespace tmopt
