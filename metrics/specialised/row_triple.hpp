#pragma once

#include <algorithm>
#include <array>

#include "tmopt/imaging/plane.hpp"

namespace tmopt {

/// Three neighbouring rows of a plane that is made on the way down and never held whole.
class RowTriple {
 public:
  RowTriple(int width, int height) : rows_(Plane::scratch(width, 3)), height_(height) {}

  /// Rows y − 1, y and y + 1, with the plane's border repeated once on every side. make(y, out) writes those
  /// that are new. Requires that y never falls from one call to the next.
  template <class Make>
  std::array<const float*, 3> around(int y, const Make& make) {
    for (next_ = std::max(next_, y - 1); next_ < std::min(y + 2, height_); ++next_) {
      float* out = row(next_);
      make(next_, out);
      out[-1] = out[0];
      out[rows_.width()] = out[rows_.width() - 1];
    }
    return {row(y - 1), row(y), row(y + 1)};
  }

 private:
  float* row(int y) { return rows_.row(std::clamp(y, 0, height_ - 1) % 3); }

  Plane rows_;
  int height_;
  int next_ = 0;
};

}  // namespace tmopt
