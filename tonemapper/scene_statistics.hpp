#pragma once

#include "tmopt/imaging/picture.hpp"

namespace tmopt {

/// What Valenzise et al. 2014 chose their scenes by. Lmin and Lmax are the 1st and the 99th percentile of
/// luminance, leaving out black pixels. All three are finite for any scene, and do not depend on its scale.
struct SceneStatistics {
  /// log₂(Lmax / Lmin).
  double dynamic_range_stops = 0;
  /// Where the mean log luminance lies between log Lmin (0) and log Lmax (1); 0.5 for a flat scene.
  double key = 0;
  /// The standard deviation of the Sobel magnitude of the 8-bit luma after the `photographic` operator.
  double spatial_information = 0;
};

SceneStatistics scene_statistics(const Scene& scene);

}  // namespace tmopt
