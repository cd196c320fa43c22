#include "metrics/references.hpp"
#include "support/catch.hpp"
#include "support/scenes.hpp"
#include "support/targets.hpp"

namespace tmopt::testing {

TEST_CASE("ColorVideoVDP gives the authors' scores on every SIMD target", "[cvvdp]") {
  const auto score = [](const char* name, const FormulaPair& pair) {
    return prepare_metric(name, default_reference(pair.scene))->score(pair.picture);
  };
  on_every_simd_target([&] {
    CHECK_THAT(score("cvvdp", formula_small()), WithinAbs(6.825658, 5e-4));
    CHECK_THAT(score("cvvdp-tm", formula_small()), WithinAbs(7.147910, 5e-4));
    CHECK_THAT(score("cvvdp", formula_odd()), WithinAbs(5.608625, 5e-4));
    CHECK_THAT(score("cvvdp-tm", formula_odd()), WithinAbs(6.301712, 5e-4));
  });
}

TEST_CASE("ColorVideoVDP gives 10 JOD for the reference itself, and maps a difference where it is",
          "[cvvdp]") {
  const Scene& scene = formula_small().scene;
  Reference reference = default_reference(scene);
  reference.test_screen = reference.reference_screen;
  const auto metric = prepare_metric(GENERATE("cvvdp", "cvvdp-tm"), reference);
  CHECK_THAT(metric->score(Picture(scene)), WithinAbs(10, 1e-6));

  const Scene marked = make_scene(scene.width(), scene.height(), [&](int x, int y, int c) {
    return (*scene.image)[c].row(y)[x] * (x / 16 == 2 && y / 16 == 2 ? 3 : 1);
  });
  const Explanation explanation = metric->explain(Picture(marked), true);
  CHECK(explanation.score < 9.9);
  const Plane& map = explanation.maps.at(0).values;
  REQUIRE(map.width() == scene.width());
  CHECK(map.row(40)[40] > 20 * map.row(170)[230]);
}

}  // namespace tmopt::testing
