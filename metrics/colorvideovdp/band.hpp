#pragma once

#include <array>

#include "tmopt/imaging/screen.hpp"
#include "tmopt/metrics/colorvideovdp/sensitivity.hpp"

namespace tmopt::colorvideovdp {

/// A level of the Gaussian pyramid in opponent colour: stored planes, or for the finest level a picture on
/// a screen, which is converted row by row and never stored.
struct Level {
  const Image* planes = nullptr;
  const Picture* picture = nullptr;
  const Screen* screen = nullptr;

  int width() const { return planes != nullptr ? planes->width() : picture->width(); }
  int height() const { return planes != nullptr ? planes->height() : picture->height(); }
};

/// The reference's side of one band-pass level.
struct Band {
  Sensitivity sensitivity;
  /// The most that a contrast may be: 1000, before the doubling that `sensitivity` includes.
  static constexpr float kMostContrast = 1000;
  /// Contrast times sensitivity.
  Image response;
  /// The sensitivity node of the background. Empty if the test is to adapt to its own background.
  Plane background_node;
};

/// Fills the band's planes from the reference's level, and returns the next coarser level.
Image prepare_band(const Level& level, Band& band);

struct BandDifference {
  /// The mean of each channel's squared masked difference.
  std::array<double, 3> mean_square;
  /// The test's next coarser level.
  Image coarser;
};

/// Compares a test's level with the band. `differences`, if given, receives the masked differences.
BandDifference compare_band(const Level& level, const Band& band, Image* differences);

}  // namespace tmopt::colorvideovdp
