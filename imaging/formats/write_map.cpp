#include "tmopt/imaging/formats/write_map.hpp"

#include <algorithm>
#include <cmath>

#include "tmopt/imaging/formats/write.hpp"
#include "tmopt/support/files.hpp"

namespace tmopt {

std::string write_map(const Plane& map, const std::string& stem) {
  // Lightness rises throughout, so that the order survives printing in grey.
  constexpr std::array<std::array<float, 3>, 5> kRamp = {
      {{0, 0, 0}, {80, 20, 120}, {190, 55, 90}, {250, 140, 20}, {255, 250, 190}}};
  constexpr auto kSteps = static_cast<int>(kRamp.size()) - 1;
  Picture colours(map.width(), map.height(), 8);
  Image values;
  for (int c = 0; c < 3; ++c) {
    values[c] = map.clone();
    for (int y = 0; y < map.height(); ++y) {
      for (int x = 0; x < map.width(); ++x) {
        const float place = std::fmin(std::fmax(map.row(y)[x], 0.0F), 1.0F) * kSteps;
        const int below = std::min(static_cast<int>(place), kSteps - 1);
        colours.codes(c).row(y)[x] = static_cast<uint16_t>(
            std::lround(std::lerp(kRamp[below][c], kRamp[below + 1][c], place - below)));
      }
    }
  }
  write_file(stem + ".exr", encode_exr(values));
  write_file(stem + ".png", encode_png(colours, {}));
  return stem + ".png";
}

}  // namespace tmopt
