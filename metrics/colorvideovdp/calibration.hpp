// ColorVideoVDP's trained constants, and its authors' file of them.
#pragma once

#include <array>
#include <string>
#include <vector>

#include "tmopt/metrics/colorvideovdp/level.hpp"

namespace tmopt::colorvideovdp {

/// One value for each channel. Among a still's results, the last is 0.
using Channels = std::array<double, kMostChannels>;

/// Whose luminance sets the sensitivity to the test.
enum class Adaptation { to_reference, to_each_image };

/// The defaults are those of ColorVideoVDP 0.5.6.
struct Calibration {
  double sensitivity_decibels = -0.27974233;

  double log10_mask_gain = -0.7954971;
  Channels mask_powers = {1.302623, 2.888591, 3.680771, 3.588787};
  /// A row for each masking channel, and a column for each masked one.
  std::array<double, size_t{kMostChannels}* kMostChannels> log2_cross_masking = {
      -0.189501, -5.962151, -4.318346, -1.932159,  //
      2.565559,  0.344067,  -2.719646, -0.497042,  //
      3.811837,  -1.005171, -0.519338, -0.565365,  //
      -7.054771, -5.527151, -3.510642, -2.088050};
  double difference_power = 2.264355;
  double log10_most_difference = 2.564245;

  double chromatic_weight = 1;
  double transient_weight = 0.8081135;
  Channels base_weights = {0.003633449, 1.662772, 4.118745, 25.25970};
  double still_gain = 0.5779183;
  double jod_gain = 0.04395694;
  double jod_power = 0.9302043;

  Channels temporal_powers = {1.3314, 1.1196, 0.947901, 0.1898};
  Channels temporal_widths = {5.79336, 14.1255, 6.63661, 0.12314};
};

struct CalibrationFile {
  Calibration calibration;
  /// Of the constants alone, so that a comment or another layout does not change it.
  std::string fingerprint;
  /// The keys that are passed over although the model differs from what they say.
  std::vector<std::string> not_followed;
};

/// Reads a file such as the authors' cvvdp_parameters.json. Throws an Error that names the key if a constant
/// is missing or out of range, or if the file asks for another form of the model.
CalibrationFile read_calibration(const std::string& path, Adaptation adaptation);

}  // namespace tmopt::colorvideovdp
