// The corrections that a DNG lists for its samples (Adobe's DNG specification, "Opcode List Processing").
#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <vector>

#include "tmopt/imaging/framing.hpp"
#include "tmopt/imaging/resize.hpp"
#include "tmopt/support/message.hpp"

namespace tmopt::formats {

/// The opcode GainMap: a grid of gains that undo the shading of a lens, as phones write it.
struct ShadingMap {
  /// What it says of the rows, or of the columns.
  struct Axis {
    /// The pixels that it is for.
    int64_t begin = 0;
    int64_t end = 0;
    int64_t pitch = 1;
    /// The grid, in shares of the image's side.
    int64_t points = 1;
    double spacing = 1;
    double origin = 0;
  };
  Axis rows;
  Axis columns;
  int64_t first_plane = 0;
  int64_t planes = 1;
  /// Whether it is of the third list, where a mosaic has become a plane for each colour.
  bool demosaiced = false;
  /// Row by row, with `gain_planes` at each point. The last of those stands for all later planes.
  std::vector<float> gains;
  int64_t gain_planes = 1;
};

/// The shading maps in the three lists. Warns of a damaged list, and of other opcodes that are not optional.
std::vector<ShadingMap> read_opcodes(const std::array<std::string, 3>& lists, std::vector<Message>& warnings);

/// Samples above their black level as LibRaw holds them, with four channels to a pixel.
struct SensorImage {
  uint16_t* samples = nullptr;
  /// Where they lie in the active area, and its size.
  Window window;
  Size active;
  /// Whether a pixel has only the channel of its filter.
  bool mosaic = true;
  /// With three, the fourth channel is a second green.
  int colours = 3;
};

/// Multiplies the samples by the gains, interpolated bilinearly.
void undo_shading(const ShadingMap& map, const SensorImage& image);

}  // namespace tmopt::formats
