#pragma once

#include <array>

#include "tmopt/metrics/colorvideovdp/level.hpp"
#include "tmopt/metrics/colorvideovdp/sensitivity.hpp"

namespace tmopt::colorvideovdp {

/// One value for each channel. A still's last is 0.
using Channels = std::array<double, kMostChannels>;

/// The reference's side of one band-pass level.
struct Band {
  Sensitivity sensitivity;
  /// The most that a contrast may be: 1000, before the doubling that `sensitivity` includes.
  static constexpr float kMostContrast = 1000;
  /// The least luminance that a background may have, in cd/m².
  static constexpr float kLeastBackground = 0.01F;
  /// Contrast times sensitivity.
  Planes response;
  /// The sensitivity node of the background. Empty if the test is to adapt to its own background.
  Plane background_node;
};

/// Those rows of a picture in opponent colour, in scratch planes.
Image opponent_frame(const Picture& picture, const Screen& screen, int first_row, int height);

/// Fills the band's planes from the reference's level, and returns the next coarser level.
Planes prepare_band(const Level& level, Band& band);

struct BandDifference {
  /// The mean of each channel's squared masked difference.
  Channels mean_square;
  /// The test's next coarser level.
  Planes coarser;
};

/// Compares a test's level with the band. Unless they are empty, `differences` receives the masked
/// differences, and `masks` the blurred minimum of the two responses.
BandDifference compare_band(const Level& level, const Band& band, std::span<Plane> differences,
                            std::span<Plane> masks);

}  // namespace tmopt::colorvideovdp
