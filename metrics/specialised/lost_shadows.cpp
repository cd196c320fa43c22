// `lost-shadows`: the share of a picture that is shown as black although it is not black in the scene.
#include <algorithm>

#include "tmopt/imaging/recolour.hpp"
#include "tmopt/imaging/row_sums.hpp"
#include "tmopt/metrics/built_in.hpp"
#include "tmopt/metrics/lost_shadows.hpp"
#include "tmopt/support/parallel.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "tmopt/metrics/specialised/lost_shadows.cpp"
#include <hwy/foreach_target.h>

#include "tmopt/imaging/simd/vector-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace tmopt::lost_shadows_kernels::HWY_NAMESPACE {
namespace {

using namespace tmopt::HWY_NAMESPACE;

// A level is a pixel's own luminance as a multiple of that at which it is half black. Its bounds keep its
// powers normal numbers.
HWY_INLINE V level_at(const Image& light, int x, int y, const std::array<double, 3>& weights, float floor) {
  const V luminance =
      mix(load(light[0].row(y) + x), load(light[1].row(y) + x), load(light[2].row(y) + x), weights);
  return clamp(first_lanes(luminance, light.width() - x) - splat(floor), 0.01F, 100);
}

HWY_INLINE V fourth_power(V x) { return x * x * (x * x); }

// A gentler step would have a limit lift a large dark area well above black, and so fog the picture.
HWY_INLINE V blackness(V level) {
  return splat(1) / mul_add(fourth_power(level), fourth_power(level), splat(1));
}

void blackness_row(const Image& light, const std::array<double, 3>& weights, float floor, float* out) {
  for (int x = 0; x < light.width(); x += kLanes)
    store(blackness(level_at(light, x, 0, weights, floor)), out + x);
}

// Returns the sum of what each pixel has lost. `lost`, if not null, gets those losses.
float loss_row(const float* scene, const float* shown, int width, float* lost) {
  V sum = hn::Zero(df);
  for (int x = 0; x < width; x += kLanes) {
    const V loss = first_lanes(hn::Max(load(shown + x) - load(scene + x), hn::Zero(df)), width - x);
    sum += loss;
    if (lost != nullptr) store(loss, lost + x);
  }
  return sum_lanes(sum);
}

// The same sum, and in `slope` the derivative of the picture's mean.
float slope_row(const float* scene, const Image& light, int y, const std::array<double, 3>& weights,
                Image& slope) {
  const float per_pixel = 1 / (static_cast<float>(light.width()) * static_cast<float>(light.height()));
  V sum = hn::Zero(df);
  for (int x = 0; x < light.width(); x += kLanes) {
    const V level = level_at(light, x, y, weights, 0);
    const V black = blackness(level);
    const V loss = first_lanes(hn::Max(black - load(scene + x), hn::Zero(df)), light.width() - x);
    sum += loss;
    const V steepness = fourth_power(level) * black;
    const V by_level =
        hn::IfThenElseZero(loss > hn::Zero(df), splat(-8 * per_pixel) * steepness * steepness / level);
    for (int c = 0; c < 3; ++c) store(by_level * splat(weights[c]), slope[c].row(y) + x);
  }
  return sum_lanes(sum);
}

}  // namespace
}  // namespace tmopt::lost_shadows_kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace tmopt::lost_shadows_kernels {
TMOPT_KERNEL(blackness_row);
TMOPT_KERNEL(loss_row);
TMOPT_KERNEL(slope_row);
}  // namespace tmopt::lost_shadows_kernels

namespace tmopt {
namespace {

class LostShadows final : public Metric {
 public:
  explicit LostShadows(const Reference& reference)
      : screen_(reference.test_screen),
        // Under twice the display's own black and reflections, a third of any contrast or more is veiled.
        half_black_(std::max(2 * screen_.display().darkest(), kFaintest)),
        scene_(reference.scene.width(), reference.scene.height()) {
    for_each_row(reference.reference_screen, Picture(reference.scene),
                 [&](int y, const float* black) { std::copy_n(black, scene_.width(), scene_.row(y)); });
  }

  double score(const Picture& test) const override { return compare(test, nullptr); }

  Explanation explain(const Picture& test, bool with_maps) const override {
    Explanation result;
    if (with_maps) result.maps.push_back({"loss", Plane(test.width(), test.height())});
    result.score = compare(test, with_maps ? &result.maps[0].values : nullptr);
    return result;
  }

  double gradient(const Image& light, Image& slope) const override {
    const Display& display = screen_.display();
    const std::array<double, 3> weights = weights_for(display.gamut, display.peak - display.black());
    RowSums sums(light.height());
    parallel_rows(light.height(), [&](int begin, int end) {
      for (int y = begin; y < end; ++y)
        sums.at(y) = lost_shadows_kernels::slope_row(scene_.row(y), light, y, weights, slope);
    });
    return sums.total() / light.width() / light.height();
  }

 private:
  static constexpr double kFaintest = 0.005;  // cd/m², for a display with a perfect black

  // From channels whose 1 is `unit` cd/m² to a level.
  std::array<double, 3> weights_for(Gamut gamut, double unit) const {
    std::array<double, 3> weights = luminance_weights(gamut);
    for (double& weight : weights) weight *= unit / half_black_;
    return weights;
  }

  // Gives `take` each row's blackness, from 0 to 1.
  void for_each_row(const Screen& screen, const Picture& picture,
                    FunctionRef<void(int, const float*)> take) const {
    const std::array<double, 3> weights = weights_for(Gamut::bt709, 1);
    const auto floor = static_cast<float>(screen.display().darkest() / half_black_);
    parallel_rows(picture.height(), [&](int begin, int end) {
      Image light = Image::scratch(picture.width(), 1);
      for (int y = begin; y < end; ++y) {
        screen.emit_unclipped(picture, y, rows_of(light, 0));
        lost_shadows_kernels::blackness_row(light, weights, floor, light[0].row(0));
        take(y, light[0].row(0));
      }
    });
  }

  double compare(const Picture& test, Plane* map) const {
    RowSums sums(test.height());
    for_each_row(screen_, test, [&](int y, const float* black) {
      sums.at(y) = lost_shadows_kernels::loss_row(scene_.row(y), black, test.width(),
                                                  map != nullptr ? map->row(y) : nullptr);
    });
    return sums.total() / test.width() / test.height();
  }

  Screen screen_;
  double half_black_;  // cd/m²
  Plane scene_;        // its blackness
};

}  // namespace

MetricInfo lost_shadows_metric() {
  return {.name = kLostShadows,
          .summary = "the share of the picture that is black and should not be; for limits, not for optima",
          .citation = "tmopt's own, form 1",
          .worst = 1,
          .best = 0,
          .prepared_bytes = 4,
          .scratch_bytes = 4,
          .prepare = [](const Reference& reference,
                        std::string_view /*option*/) { return std::make_unique<LostShadows>(reference); },
          .has_gradient = true,
          .guide = Guide::sampled};
}

}  // namespace tmopt
#endif
