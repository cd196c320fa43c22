#include "tmopt/metrics/specialised/fsitm.hpp"

#include <cfloat>
#include <cmath>
#include <numeric>

#include "metrics/references.hpp"
#include "support/catch.hpp"
#include "support/scenes.hpp"
#include "support/targets.hpp"

namespace tmopt {
namespace {

using namespace testing;

// The small pair has only the fine band; the odd one has both.
TEST_CASE("fsitm gives the authors' scores on every target", "[fsitm]") {
  const auto check = [](const FormulaPair& pair, double green, double red, double blue) {
    const Explanation found =
        prepare_metric("fsitm", default_reference(pair.scene))->explain(pair.picture, false);
    CHECK_THAT(found.score, WithinAbs(green, 2e-4));
    CHECK_THAT(part_of(found, "r"), WithinAbs(red, 2e-4));
    CHECK_THAT(part_of(found, "b"), WithinAbs(blue, 2e-4));
  };
  on_every_simd_target([&] {
    check(formula_small(), 0.919027, 0.919820, 0.920817);
    const double green =
        prepare_fsitm(default_reference(formula_odd().scene), 1)->score(formula_odd().picture);
    CHECK_THAT(green, WithinAbs(0.855294, 2e-4));
  });
  check(formula_odd(), 0.855294, 0.851085, 0.850516);
}

TEST_CASE("fsitm's map marks the pixels that lower its score", "[fsitm]") {
  const auto metric = prepare_metric("fsitm", default_reference(formula_small().scene));
  const Plane map = std::move(metric->explain(formula_small().picture, true).maps.at(0).values);
  double marked = 0;
  for (int y = 0; y < 192; ++y) marked = std::accumulate(map.row(y), map.row(y) + 256, marked);
  CHECK(metric->score(formula_small().picture) == 1 - marked / (256 * 192));
}

TEST_CASE("fsitm ignores the reference's unit, up to the float limits", "[fsitm]") {
  const FormulaPair& pair = formula_odd();
  const double unscaled = prepare_fsitm(default_reference(pair.scene), 1)->score(pair.picture);
  for (const int stops : {-118, 114}) {
    const Scene scaled = make_scene(
        1023, 577, [&](int x, int y, int) { return std::ldexp((*pair.scene.image)[1].row(y)[x], stops); });
    CHECK(prepare_fsitm(default_reference(scaled), 1)->score(pair.picture) == unscaled);
  }
}

TEST_CASE("fsitm finds no phase in flat pictures", "[fsitm]") {
  const auto [width, height] = GENERATE(table<int, int>({{1, 1}, {37, 2}, {1024, 512}}));
  const Picture grey = make_picture(width, height, [](int, int, int) { return 77; });
  for (const float level : {0.0F, FLT_TRUE_MIN, 0.3F, FLT_MAX}) {
    const Scene flat = make_scene(width, height, [=](int, int, int) { return level; });
    CHECK(prepare_fsitm(default_reference(flat), 1)->score(grey) == 1);
  }
}

TEST_CASE("fsitm of a negative is the complement", "[fsitm]") {
  const FormulaPair& pair = formula_small();
  const Picture negative =
      make_picture(256, 192, [&](int x, int y, int c) { return 255 - pair.picture.codes(c).row(y)[x]; });
  const auto metric = prepare_fsitm(default_reference(pair.scene), 1);
  CHECK_THAT(metric->score(negative), WithinAbs(1 - metric->score(pair.picture), 1e-4));
}

}  // namespace
}  // namespace tmopt
