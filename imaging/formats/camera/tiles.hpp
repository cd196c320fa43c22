// The decoders of one coded picture of a HEIF file.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace tmopt::formats {

/// The code points of ITU-T H.273.
struct CodePoints {
  static constexpr int kUnspecified = 2;
  int primaries = kUnspecified;
  int transfer = kUnspecified;
  int matrix = kUnspecified;
  bool full_range = true;
  /// Where halved chroma lies: 0 left, 1 centre, 2 top left, 3 top, 4 bottom left or 5 bottom. Where a file
  /// does not say, libheif and libavif take the centre, and code it so.
  int chroma_site = 1;
};

struct DecodedTile {
  int width = 0;
  int height = 0;
  /// Interleaved R, G and B, from 0 to 65535 whatever the stored range and depth.
  std::vector<uint16_t> samples;
  /// From the colr box, or else from the coded stream.
  CodePoints code_points;
};

/// What the NAL units of an HEVC picture state. Bad content never makes it throw.
CodePoints hevc_code_points(const std::vector<std::string>& units);

/// Each throws an Error if its library is missing or fails. The result does not depend on `threads`.
DecodedTile decode_av1_tile(std::string_view file, int threads);
/// From its NAL units, and what its colr box states.
DecodedTile decode_hevc_tile(const std::vector<std::string>& units, const std::optional<CodePoints>& stated);

}  // namespace tmopt::formats
