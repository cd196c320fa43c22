// The observer of HDR-VDP 3.0.7: aged 24, with the default optics. Frequencies are in cycles a degree.
#pragma once

#include <vector>

namespace tmopt::hdrvdp {

/// A function of luminance, linear between nodes evenly spaced in log from 1e-5 to 1e5 cd/m², and level
/// beyond them. The number of nodes is part of the model.
class LuminanceTable {
 public:
  static constexpr double kDecadesEachWay = 5;

  explicit LuminanceTable(const std::vector<double>& values);

  int last_node() const { return static_cast<int>(entries_.size() / 2 - 1); }
  /// For each node, its value and the rise to the next one.
  const float* entries() const { return entries_.data(); }

 private:
  std::vector<float> entries_;
};

/// The modulation transfer function of the eye's optics.
double optical_transfer(double frequency);

/// The contrast sensitivity with the optics divided out, at a luminance of 10^decades cd/m².
double neural_sensitivity(double frequency, double decades);
LuminanceTable neural_sensitivity_table(double frequency);

/// The response of one type of receptor, in just-noticeable differences times `gain`.
LuminanceTable cone_response(double gain);
LuminanceTable rod_response(double gain);

/// The area of the observer's pupil over that at 28, the age for which the sensitivities hold,
/// in a field of that luminance (cd/m²) and area (square degrees).
double pupil_factor(double luminance, double area);

}  // namespace tmopt::hdrvdp
