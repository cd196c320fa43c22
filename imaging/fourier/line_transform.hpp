#pragma once

#include "tmopt/imaging/plane.hpp"

namespace tmopt {

/// The 1-D complex DFT of one length, without scaling, for one thread. Its plans are made once and shared.
/// `in` and `out` are different rows of Planes, at least 2·length wide, as in lines.hpp.
class LineTransform {
 public:
  explicit LineTransform(int length);

  /// With the kernel exp(−2πi·kn / length).
  void forward(const float* in, float* out) { run(false, in, out); }
  void inverse(const float* in, float* out) { run(true, in, out); }

 private:
  struct Plan;
  static const Plan& plan_for(int length);
  void run(bool inverse, const float* in, float* out);

  int length_;
  const Plan* plan_;
  Plane work_;
  Plane padded_line_;
};

}  // namespace tmopt
