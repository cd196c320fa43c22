#pragma once

#include "tmopt/imaging/picture.hpp"

namespace tmopt {

/// An estimate of TMQI's naturalness from one pixel of each of a picture's squares of four.
double sampled_naturalness(const Picture& sample);

}  // namespace tmopt
