#pragma once

#include "tmopt/metrics/colorvideovdp/band.hpp"

namespace tmopt::colorvideovdp {

/// A test's level after compare_band.
struct ComparedBand {
  const Level& level;
  std::span<const Plane> coarser;
  const Image& masks;
  const Band& band;
  /// The derivative of the score by each channel's mean square.
  Channels weights;
};

/// The derivative of the score through this band alone, with the level and the next coarser one taken as
/// independent. That by the coarser level is returned. That by the level, in opponent colour, is added to
/// `slope`, or fills it if the level is the finest.
Image band_gradient(const ComparedBand& compared, Image& slope);

}  // namespace tmopt::colorvideovdp
