#pragma once

#include "tmopt/metrics/colour/rows.hpp"

namespace tmopt {

/// Writes the CIEDE2000 differences between two rows of L*, a* and b* to a row of a Plane, and returns their
/// sum.
float ciede2000_row(const ConstColourRows& first, const ConstColourRows& second, int width, float* out);

}  // namespace tmopt
