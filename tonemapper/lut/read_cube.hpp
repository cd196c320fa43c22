#pragma once

#include <string>
#include <string_view>

#include "tmopt/tonemapper/lut/table.hpp"

namespace tmopt {

/// Room for the largest cube, of 256³ nodes.
inline constexpr size_t kMostCubeBytes = size_t{512} << 20;

/// Reads the bytes of a .cube file in Adobe's or Resolve's form, or of Panasonic's .vlt, which is the first
/// with integer codes. Throws an Error with `name` and the line of a mistake.
Lut parse_cube(std::string_view bytes, const std::string& name);

}  // namespace tmopt
