#pragma once

#include <array>

#include "tmopt/imaging/plane.hpp"

namespace tmopt {

using Matrix3 = std::array<std::array<double, 3>, 3>;

/// The shares of R, G and B in luminance (ITU-R BT.709).
inline constexpr std::array<double, 3> kLuminanceWeights = {0.2126, 0.7152, 0.0722};

Plane luminance(const Image& image);

}  // namespace tmopt
