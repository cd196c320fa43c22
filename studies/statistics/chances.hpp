#pragma once

#include <span>

namespace tmopt {

/// Replaces each logarithm x by e^(x − peak), in vectors: most of the time of scaling goes here.
void to_relative_chances(std::span<double> log_chances, double peak);

}  // namespace tmopt
