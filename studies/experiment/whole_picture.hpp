#pragma once

#include <string>

#include "tmopt/imaging/formats/read.hpp"

namespace tmopt {

inline constexpr size_t kMostPictureBytes = size_t{1} << 30U;

/// Throws an Error with the remedy if a set's picture is missing, empty, cut short or damaged.
ImageHeader header_of_whole_picture(const std::string& path);

}  // namespace tmopt
