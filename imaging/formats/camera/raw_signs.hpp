// Tells a camera's raw file from others, and from an ordinary TIFF above all, without loading LibRaw.
#pragma once

#include <array>
#include <optional>
#include <string>

#include "tmopt/imaging/formats/input.hpp"
#include "tmopt/imaging/framing.hpp"

namespace tmopt::formats {

struct RawSigns {
  /// Whether the file ends before data that it lists. LibRaw would fill in some of those.
  bool cut = false;
  /// Whether its samples are floating-point numbers.
  bool floats = false;
  /// How its samples are compressed, if by JPEG XL or by deflate.
  bool jpeg_xl = false;
  bool deflated = false;

  // What a DNG asks for and LibRaw leaves undone.
  /// The sensor's pixels that are not masked, and the part of those that is the picture.
  std::optional<Window> active_area;
  std::optional<Window> default_crop;
  /// The bytes of OpcodeList1, 2 and 3.
  std::array<std::string, 3> opcode_lists;
};

/// Nothing unless it is a raw file. Bad content never makes it throw.
std::optional<RawSigns> find_raw_signs(Input& input);

}  // namespace tmopt::formats
