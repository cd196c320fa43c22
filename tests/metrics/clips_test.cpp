#include <cmath>

#include "metrics/references.hpp"
#include "support/catch.hpp"
#include "support/scenes.hpp"
#include "support/targets.hpp"
#include "tmopt/engine/scoring/streaming.hpp"
#include "tmopt/imaging/clips/yuv.hpp"
#include "tmopt/imaging/recolour.hpp"
#include "tmopt/metrics/clip_metric.hpp"
#include "tmopt/tonemapper/registry.hpp"

namespace tmopt::testing {
namespace {

constexpr int kWaveFrames = 12;
constexpr Size kWaveSize = {101, 67};

// Waves that travel and brighten; in the test, their contrast flickers.
Scene wave_frame(int frame, bool test) {
  return make_scene(kWaveSize.width, kWaveSize.height, [&](int x, int y, int c) {
    const double light = 40 * std::exp2(3 * std::sin(x / 9.0 + frame / 3.0 + c / 2.0) * std::cos(y / 7.0)) *
                         (1 + 0.03 * frame);
    return test ? 0.6 * std::pow(light, 0.9 + 0.02 * (frame % 3)) : light;
  });
}

double wave_score(double fps) {
  ClipScorer scorer({"cvvdp"}, fps);
  for (int frame = 0; frame < kWaveFrames; ++frame)
    scorer.add(wave_frame(frame, false), Picture(wave_frame(frame, true)));
  return scorer.score().at(0);
}

}  // namespace

TEST_CASE("ColorVideoVDP gives the authors' scores of a clip on every SIMD target", "[clips]") {
  on_every_simd_target([] {
    CHECK_THAT(wave_score(24), WithinAbs(6.504297, 1e-3));  // pycvvdp 0.5.7
    CHECK_THAT(wave_score(50), WithinAbs(7.722263, 1e-3));
  });
}

TEST_CASE("A clip of one frame is a still, and a clip's frames must be alike", "[clips]") {
  const FormulaPair& pair = formula_small();
  ClipScorer scorer({"cvvdp-tm", "tmqi"}, 30);
  CHECK_THROWS_AS(scorer.score(), UsageError);
  scorer.add(pair.scene, cut(pair.picture, {pair.picture.width(), pair.picture.height()}));
  CHECK(scorer.score().at(0) ==
        prepare_metric("cvvdp-tm", default_reference(pair.scene))->score(pair.picture));
  CHECK_THROWS_AS(scorer.add(wave_frame(0, false), tone_map(wave_frame(0, false), {})), Error);
  CHECK_THROWS_AS(ClipScorer({"cvvdp"}, 0), UsageError);
}

TEST_CASE("A run of frames scores as the clip does at its end", "[clips]") {
  const MetricChoice metric(GENERATE("cvvdp", "cvvdp-tm", "psnr"));
  const int length = frames_seen(metric, 24);
  std::vector<Scene> frames;
  Reference reference = default_reference(wave_frame(0, false));
  reference.test_screen = reference.reference_screen;
  const auto clip = prepare_for_clip(metric, reference, 24);
  std::vector<Scene> tests;
  double last = 0;
  for (int frame = 0; frame < kWaveFrames; ++frame) {
    last = clip->add(wave_frame(frame, false), Picture(wave_frame(frame, true)), false).score;
    if (frame < kWaveFrames - length) continue;
    frames.push_back(wave_frame(frame, false));
    tests.push_back(wave_frame(frame, true));
  }
  reference.scene = stacked(frames);
  CHECK_THAT(prepare_for_strip(metric, reference, {kWaveSize, 1, length, 24})->score(Picture(stacked(tests))),
             WithinAbs(last, 1e-3));
}

// Frames lie in recycled memory.
TEST_CASE("No metric and no operator minds what lies beside a scene's rows", "[clips]") {
  const Scene clean = formula_scene(181, 179);
  const Scene dirty = with_images(clean, [](const Image& image) {
    Image copy(image.width(), image.height());
    for (int i = 0; i < 3 * image.height(); ++i) {
      float* row = copy[i % 3].row(i / 3);
      std::fill_n(row - Plane::kMargin, copy[0].stride(), std::array{NAN, -1e30F, 1e30F}[i / 3 % 3]);
      std::copy_n(image[i % 3].row(i / 3), image.width(), row);
    }
    return copy;
  });
  for (const OperatorInfo* info : all_operators()) {
    CAPTURE(info->name);
    if (info->name != "lut")
      CHECK(same_codes(tone_map(clean, {}, info->name), tone_map(dirty, {}, info->name)));
  }
  const Picture picture = tone_map(clean, {});
  for (const MetricInfo* info : all_metrics()) {
    CAPTURE(info->name);
    CHECK(prepare_metric(info->name, default_reference(clean))->score(picture) ==
          prepare_metric(info->name, default_reference(dirty))->score(picture));
  }
}

TEST_CASE("Smooth colours come back from YUV on every SIMD target", "[clips]") {
  const Picture codes = make_picture(
      37, 21, [](int x, int y, int c) { return 9000 + 300 * (c == 0 ? x : y) + 14000 * c; }, 16);
  const YuvFormat format{.size = {37, 21}, .bits = GENERATE(8, 10)};
  on_every_simd_target([&] {
    std::string bytes;
    to_yuv(codes, format, bytes);
    REQUIRE(bytes.size() == format.bytes());
    bytes.resize(bytes.size() + kYuvPadding);
    const Picture back = from_yuv(bytes.data(), format);
    int worst = 0;
    for (int i = 0; i < 3 * 21 * 37; ++i)
      worst = std::max(worst, std::abs(back.codes(i % 3).row(i / 3 / 37)[i / 3 % 37] -
                                       codes.codes(i % 3).row(i / 3 / 37)[i / 3 % 37]));
    CHECK(worst < (format.bits == 8 ? 600 : 350));
  });
}

}  // namespace tmopt::testing
