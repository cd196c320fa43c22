#pragma once

#include <string>

#include "tmopt/imaging/plane.hpp"

namespace tmopt {

/// Writes STEM.png, in colours from black at 0 through purple and orange to pale yellow at 1, and STEM.exr
/// with the values themselves. Returns the PNG's path.
std::string write_map(const Plane& map, const std::string& stem);

}  // namespace tmopt
