#pragma once

#include <string_view>

#include "tmopt/imaging/formats/loader.hpp"

namespace tmopt::formats {

inline constexpr std::string_view kPngSignature = "\x89PNG\r\n\x1A\n";

/// The unit of the numbers in gAMA and cHRM chunks.
inline constexpr double kPngUnit = 100000;

/// Walks over the chunks of a PNG file for its size, colour tags and orientation. libpng 1.6.39 knows no
/// cICP, and drops colour chunks that it finds inconsistent. Throws an Error if the file is cut short.
Description describe_png(Input& input);

}  // namespace tmopt::formats
