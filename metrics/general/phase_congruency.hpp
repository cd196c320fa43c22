#pragma once

#include <vector>

#include "tmopt/imaging/fourier/fourier_filter.hpp"
#include "tmopt/metrics/general/shrink.hpp"

namespace tmopt {

/// Kovesi's 1999 measure of how well a picture's frequencies agree in phase, with the log-Gabor filters and
/// the noise threshold that FSIM uses. Threads can share it.
class PhaseCongruency {
 public:
  /// For pictures of this size, at least 2×2.
  PhaseCongruency(int width, int height);

  /// From 0 to 1, in a scratch plane. A flat picture gives 1, as in piq.
  Plane of(const BorderedPlane& luma) const;

 private:
  struct Orientation {
    /// The even and the odd filter of each scale, from the finest.
    std::vector<FourierGain> filters;
    /// The energy that counts as noise, over the finest scale's median amplitude.
    double noise_ratio = 0;
  };

  std::vector<Orientation> orientations_;
};

}  // namespace tmopt
