// What a decoder needs besides a file's pixels, kept in a marker segment that other decoders pass over.
// docs/reference/compression.md gives its layout.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "tmopt/imaging/gamut.hpp"

namespace tmopt {

struct SideInformation {
  Gamut gamut = Gamut::bt709;
  /// For each 8-bit code, 1024 · (32 + log₂ of its cd/m²); or empty.
  std::vector<uint16_t> inverse_curve;

  /// The bytes that it adds to a file, at most.
  size_t size() const;
};

/// For a JPEG file or a JPEG 2000 codestream, whose marker segments have the same form. Both throw an Error
/// for other bytes.
std::string with_side_information(std::string file, const SideInformation& side);
SideInformation side_information_in(std::string_view file);

}  // namespace tmopt
