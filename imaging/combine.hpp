// Images of one size, combined pixel by pixel.
#pragma once

#include <vector>

#include "tmopt/imaging/plane.hpp"

namespace tmopt {

/// The sum of the images, each times its weight, in the planes of the first.
Image weighted_sum(std::vector<Image> images, const std::vector<double>& weights);

/// Raises each value of `brightest` to that of `frame`.
void keep_brighter(const Image& frame, Image& brightest);

}  // namespace tmopt
