#include <algorithm>
#include <cmath>
#include <numeric>

#include "metrics/references.hpp"
#include "support/catch.hpp"
#include "support/gradients.hpp"
#include "support/paths.hpp"
#include "support/scenes.hpp"
#include "support/targets.hpp"
#include "tmopt/support/files.hpp"

namespace tmopt::testing {
namespace {

// Its margins hold NaN.
Image cvvdp_light(int width, int height, const std::function<double(int, int, int)>& sample) {
  Image light(width, height);
  for (int c = 0; c < 3; ++c) {
    for (int y = 0; y < height; ++y) {
      float* row = light[c].row(y);
      std::fill(row - Plane::kMargin, row + width + Plane::kMargin, NAN);
      for (int x = 0; x < width; ++x) row[x] = static_cast<float>(sample(x, y, c));
    }
  }
  return light;
}

Image cvvdp_unset_slope(int width, int height) {
  return cvvdp_light(width, height, [](int, int, int) { return NAN; });
}

}  // namespace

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

TEST_CASE("ColorVideoVDP's gradient follows its score at every parity of size", "[cvvdp][gradient]") {
  const char* name = GENERATE("cvvdp", "cvvdp-tm");
  const Display& sdr = display_preset("standard_4k");
  const Display& hdr = display_preset("standard_hdr_pq");
  check_gradient(name, 40, 134, sdr, 1e-3);
  check_gradient(name, 37, 131, hdr, 1e-3);
  check_gradient(name, 48, 21, hdr, 1e-3);
  check_gradient(name, 33, 26, sdr, 1e-3);
  check_gradient(name, 4, 4, sdr, 1e-3);
  check_gradient(name, 5, 4, hdr, 1e-3);
}

TEST_CASE("ColorVideoVDP's gradient follows its score with the constants of a file", "[cvvdp][gradient]") {
  const TemporaryFolder folder;
  write_file(folder / "mine.json", R"({
      "mask_p": 1.9, "mask_c": -0.6, "mask_q": [1.5, 2.2, 2.7, 1.8], "sensitivity_correction": 1.5,
      "xcm_weights": [0.5, -3, -2, -1, -1.5, 1, -2.5, -3.5, 1.5, -0.5, 0, -4, -5, -6, -0.2, -1.2],
      "d_max": 1.8, "ch_chrom_w": 1.3, "ch_trans_w": 0.6, "baseband_weight": [0.01, 0.5, 2, 8],
      "image_int": 0.7, "jod_a": 0.12, "jod_exp": 0.75,
      "sigma_tf": [4, 10, 8, 0.2], "beta_tf": [1.2, 1, 0.8, 0.25]})");
  const std::string name = GENERATE("cvvdp:", "cvvdp-tm:") + (folder / "mine.json");
  check_gradient(name, 40, 134, display_preset("standard_4k"), 1e-3);
  check_gradient(name, 48, 21, display_preset("standard_hdr_pq"), 1e-3);
}

// A wrong weight at a border hardly shows in a sum over many samples. These sizes have one band: with
// more, the rounding of the score drowns what a single sample does to it.
TEST_CASE("ColorVideoVDP's gradient is right at each sample", "[cvvdp][gradient]") {
  const char* name = GENERATE("cvvdp", "cvvdp-tm");
  const auto size = GENERATE(std::pair{4, 5}, std::pair{5, 4}, std::pair{6, 6}, std::pair{7, 7},
                             std::pair{18, 7}, std::pair{7, 18});
  const int width = size.first;
  const int height = size.second;
  INFO(name << " at " << width << "x" << height);
  const auto metric = prepare_metric(name, default_reference(formula_scene(width, height)));
  Image light = cvvdp_light(width, height, [](int x, int y, int c) {
    return 0.2 + 0.1 * std::sin(1.7 * x + 0.6 * y * y + c) + 0.05 * std::cos(0.5 * x - 0.4 * y + 2 * c);
  });
  Image slope = cvvdp_unset_slope(width, height);
  Image unused(width, height);
  metric->gradient(light, slope);

  constexpr float kStep = 0.003F;
  double error = 0;
  double total = 0;
  for (int c = 0; c < 3; ++c) {
    for (int y = 0; y < height; ++y) {
      for (int x = 0; x < width; ++x) {
        float& sample = light[c].row(y)[x];
        const float kept = sample;
        sample = kept + kStep;
        const double above = metric->gradient(light, unused);
        sample = kept - kStep;
        const double expected = (above - metric->gradient(light, unused)) / (2 * kStep);
        sample = kept;
        error += std::pow(slope[c].row(y)[x] - expected, 2);
        total += expected * expected;
      }
    }
  }
  CHECK(std::sqrt(error / total) < 0.01);
}

TEST_CASE("ColorVideoVDP's gradient is finite for black, white and the reference itself",
          "[cvvdp][gradient]") {
  constexpr int kWidth = 21;
  constexpr int kHeight = 18;
  const char* name = GENERATE("cvvdp", "cvvdp-tm");
  const Display& display = display_preset(GENERATE("standard_4k", "standard_hdr_pq"));
  const std::function<double(int, int, int)> tests[] = {
      [](int, int, int) { return 0; }, [](int, int, int) { return 1; },
      [](int x, int y, int) { return x == 9 && y == 7 ? 1 : 0; },
      [](int x, int y, int) { return 0.5 + 0.4 * std::sin(x + 2 * y); }};
  on_every_simd_target([&] {
    for (const auto& shown : tests) {
      const Scene scene = make_scene(kWidth, kHeight, [&](int x, int y, int c) {
        return (display.peak - display.black()) * shown(x, y, c) + display.black();
      });
      Display linear = display;
      linear.transfer = display_preset(kDefaultReferenceDisplay).transfer;
      const auto metric = prepare_metric(name, {scene, Screen(linear), Screen(display), display.ppd});
      for (const auto& test : tests) {
        Image slope = cvvdp_unset_slope(kWidth, kHeight);
        const double score = metric->gradient(cvvdp_light(kWidth, kHeight, test), slope);
        double sum = score;
        for (const Plane& plane : slope) {
          for (int y = 0; y < kHeight; ++y) sum = std::accumulate(plane.row(y), plane.row(y) + kWidth, sum);
        }
        CHECK(std::isfinite(sum));
        if (&test == &shown) CHECK_THAT(score, WithinAbs(10, 1e-3));
      }
    }
  });
}

}  // namespace tmopt::testing
