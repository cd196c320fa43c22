#include "tmopt/metrics/colorvideovdp/level.hpp"

#include "tmopt/imaging/recolour.hpp"

namespace tmopt::colorvideovdp {

ColourMix opponent_mix(const Display& display) {
  const Matrix3& to_bt709 = gamut_matrix(display.gamut, Gamut::bt709);
  ColourMix mix;
  for (int axis = 0; axis < 3; ++axis) {
    double grey = 0;
    for (int primary = 0; primary < 3; ++primary) {
      double share = 0;
      for (int c = 0; c < 3; ++c) share += kOpponentAxes[axis][c] * to_bt709[c][primary];
      mix.matrix[axis][primary] = static_cast<float>(share * (display.peak - display.black()));
      grey += share;
    }
    mix.offset[axis] = static_cast<float>(grey * (display.black() + display.reflected()));
  }
  return mix;
}

Planes planes_like(const Level& level) {
  Planes planes(level.channels());
  for (Plane& plane : planes) plane = Plane::scratch(level.width(), level.height());
  return planes;
}

Planes coarser_than(const Level& level) {
  Planes planes(level.channels());
  for (Plane& plane : planes) plane = Plane::scratch((level.width() + 1) / 2, (level.height() + 1) / 2);
  return planes;
}

}  // namespace tmopt::colorvideovdp
