#include <cmath>

#include "metrics/references.hpp"
#include "support/catch.hpp"
#include "support/gradients.hpp"
#include "support/scenes.hpp"

namespace tmopt::testing {

TEST_CASE("lost-shadows counts what is black in the picture alone", "[lost-shadows]") {
  // From the left, the scene's quarters have 0.01, 20, 20 and 20 cd/m².
  auto image = std::make_shared<Image>(64, 8);
  for (int i = 0; i < 3 * 8; ++i) {
    for (int x = 0; x < 64; ++x) (*image)[i % 3].row(i / 3)[x] = x < 16 ? 0.01F : 20;
  }
  const auto metric = prepare_metric("lost-shadows", default_reference({image, 1}));
  const auto with_left_half = [&](int code) {
    return metric->score(make_picture(64, 8, [=](int x, int, int) { return x < 32 ? code : 120; }));
  };
  CHECK(std::abs(with_left_half(0) - 0.25) < 1e-4);
  CHECK(with_left_half(60) < 1e-3);
  // The default display's black and reflections give 0.6 cd/m², and twice that lies between these codes.
  CHECK(with_left_half(17) > 0.125);
  CHECK(with_left_half(18) < 0.125);
}

TEST_CASE("lost-shadows has its gradient", "[lost-shadows]") {
  // A dim display in a bright room loses much of any picture.
  Display display = display_preset("standard_4k");
  display.peak = 10;
  display.ambient_lux = 1000;
  display.gamut = GENERATE(Gamut::bt709, Gamut::bt2020);
  check_gradient("lost-shadows", 203, 171, display, 1e-4);
}

}  // namespace tmopt::testing
