// Look-up tables (LUTs), and putting a scene through one.
#pragma once

#include <array>
#include <string>
#include <vector>

#include "tmopt/imaging/colour.hpp"
#include "tmopt/imaging/picture.hpp"

namespace tmopt {

/// `size` evenly spaced nodes from `low` to `high` along each channel, and constant beyond them.
struct LutTable {
  /// At least 2, or 0 if there is no table.
  int size = 0;
  std::array<float, 3> low = {0, 0, 0};
  std::array<float, 3> high = {1, 1, 1};
  /// R, G and B of each node. In a cube, the red input varies fastest.
  std::vector<float> values;
};

/// A curve for each channel, then a cube. Either may be missing.
struct Lut {
  LutTable curves;
  LutTable cube;
  /// How its file's numbers were brought to the full range from 0 to 1, if they had another.
  std::vector<std::string> rescalings;
};

/// A camera's kind of encoding: a straight toe up to the `cut`, then per_stop * log2(gain * x + lift) +
/// level.
struct LogCurve {
  float cut = 0;
  float toe_slope = 0;
  float black = 0;
  float gain = 1;
  float lift = 0;
  float per_stop = 0;
  float level = 0;
};

/// How a scene's samples become a LUT's input: a gain, a matrix, then an encoding of each channel.
struct LutSignal {
  /// HLG takes BT.2020 light on a display of 1000 cd/m², where that peak is 1.
  enum class Encoding { linear, pq, hlg, camera_log, log2 };

  Encoding encoding = Encoding::pq;
  double gain = 1;
  Matrix3 matrix = {{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
  /// Of Encoding::log2, which starts 10 stops below 0.18.
  float stops = 0;
  /// Of Encoding::camera_log.
  LogCurve curve;
};

/// From a scene's samples to the cd/m² that a LUT takes as PQ. A PQ file keeps its own codes at any scale.
inline double pq_gain(const Scene& scene) { return scene.pq ? 1 : scene.scale; }

/// Fills `picture` with the codes for the LUT's output, clipped to 0..1. The cube's interpolation is
/// tetrahedral.
void render_through(const Lut& lut, const LutSignal& signal, const Image& samples, Picture& picture);

}  // namespace tmopt
