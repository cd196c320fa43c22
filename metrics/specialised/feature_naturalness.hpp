#pragma once

#include "tmopt/imaging/picture.hpp"

namespace tmopt {

/// FFTMI's naturalness, from 0 to 1: how likely the product of a picture's colourfulness, global contrast
/// factor and brightness is.
double feature_naturalness(const Picture& picture);

}  // namespace tmopt
