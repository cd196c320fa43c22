#pragma once

#include "tmopt/imaging/plane.hpp"

namespace tmopt::hdrvdp {

struct Size {
  int width = 0;
  int height = 0;
  bool operator==(const Size&) const = default;
};

/// Bicubic resizing between two sizes as MATLAB's imresize does it: the kernel widens when reducing, and the
/// border is reflected with its edge repeated.
class Resize {
 public:
  struct Axis {
    BasicPlane<int> sources;  ///< a row for each tap, with an entry for each output sample
    Plane weights;
  };

  Resize() = default;
  Resize(Size from, Size to);

  /// Row y of the result. It is in `out`, or in `plane` if the sizes are equal.
  /// `spare` is a row of a Plane as wide as `plane`, and `out` of one as wide as the result.
  const float* row(const Plane& plane, int y, float* spare, float* out) const;

 private:
  bool changes_size_ = false;
  Axis across_;
  Axis down_;
};

}  // namespace tmopt::hdrvdp
