#pragma once

#include <tuple>

#include "tmopt/imaging/formats/decode.hpp"
#include "tmopt/support/monitor.hpp"

namespace tmopt::python {

/// A picture's pixels, the scale that it states, its transfer function and its primaries.
using ReadPixels = std::tuple<Picture, std::optional<double>, std::string, std::string>;

/// In BT.709, unless they may be `wide`.
ReadPixels pixels_of(DecodedImage file, const std::string& path, bool wide, const Monitor& monitor);

}  // namespace tmopt::python
