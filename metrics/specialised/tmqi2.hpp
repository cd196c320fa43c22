#pragma once

#include "tmopt/metrics/specialised/fidelity.hpp"
#include "tmopt/metrics/specialised/sample_moments.hpp"

namespace tmopt {

/// TMQI-II's structural fidelity, which FFTMI uses too.
class Tmqi2Structure {
 public:
  explicit Tmqi2Structure(const Scene& scene);

  /// The scene's stretched luminance.
  const Plane& reference() const { return fidelity_.reference(); }

  /// At most 1, and negative where contrast is inverted. Where they are given, `moments` takes the test's
  /// luma and `map`, of the test's size, has the error added.
  double compare(const Picture& test, SampleMoments* moments, Plane* map) const;

 private:
  StructuralFidelity fidelity_;
};

}  // namespace tmopt
