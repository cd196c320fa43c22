#include "tmopt/tonemapper/free_form_pixels.hpp"

#include <algorithm>
#include <numbers>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "tmopt/tonemapper/free_form_pixels.cpp"
#include <hwy/foreach_target.h>

#include "tmopt/imaging/simd/math-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace tmopt::free_form_kernels::HWY_NAMESPACE {
namespace {

using namespace tmopt::HWY_NAMESPACE;
using namespace free_form;

constexpr int kStride = std::tuple_size_v<Controls>;
constexpr float kLn2 = std::numbers::ln2_v<float>;
constexpr float kLeastPeakRatio = 1.0001F;
// In JOD, if every pixel were a stop below the floor, or had lost all its colour.
constexpr float kShadowWeight = 1;
constexpr float kBleachWeight = 15;

// A vector of the scene's pixels, and where they lie among the controls.
struct Pixels {
  HWY_INLINE Pixels(const Image& scene, int x, int y, const Setting& setting, int spans) {
    V luminance = hn::Zero(df);
    for (int c = 0; c < 3; ++c) {
      ratios[c] = first_lanes(load(scene[c].row(y) + x), scene.width() - x);
      luminance = mul_add(ratios[c], setting.luminance_weights[c], luminance);
    }
    luminance = clamp(luminance, 2e-38F, 8e37F);
    const V inverse = splat(1) / luminance;
    for (V& ratio : ratios) ratio = ratio * inverse;
    peak_ratio = hn::Max(hn::Max(ratios[0], ratios[1]), hn::Max(ratios[2], splat(kLeastPeakRatio)));
    stops = clamp(log2_fine(luminance) + splat(setting.scale_stops), -24, 40);

    const V position = mul_add(stops, 1 / kKnotSpacing, -kFirstKnot / kKnotSpacing);
    const V inside = clamp(position, 0, kKnots - 1.001F);
    const VI segment = hn::ConvertTo(di, inside);
    const V part = inside - hn::ConvertTo(df, segment);
    const V beyond = position - inside;
    const V rest = splat(1) - part;
    below = rest * mul_add(rest, 0.5F, hn::Neg(beyond));
    above = part * mul_add(part, 0.5F, beyond);

    const float spans_per_pixel = static_cast<float>(spans) / static_cast<float>(scene.width());
    const V place = hn::Min(hn::Iota(df, static_cast<float>(x) + 0.5F) * splat(spans_per_pixel),
                            splat(std::max(static_cast<float>(spans) - 1e-3F, 0.0F)));
    const VI span = hn::ConvertTo(di, place);
    right = place - hn::ConvertTo(df, span);
    first = hn::ShiftLeft<4>(span) + segment;
  }

  HWY_INLINE V on(const float* controls) const {
    const V middle = hn::GatherIndex(df, controls + 1, first);
    return mul_add(hn::GatherIndex(df, controls, first) - middle, below,
                   mul_add(hn::GatherIndex(df, controls + 2, first) - middle, above, middle));
  }

  HWY_INLINE V tone(RowCurves curves) const {
    const V left = on(curves.at->data());
    return curves.spans == 0 ? left : mul_add(on(curves.at->data() + kStride) - left, right, left);
  }

  V ratios[3];  // of each channel to luminance
  V peak_ratio;
  V stops;
  VI first;  // of the three controls of the curve on the left
  V below;   // the shares of the first and the third
  V above;
  V right;  // the share of the curve on the right
};

// From a tone to light. A shoulder keeps luminance under white, and is softer for a vivid colour, which so
// gives up some luminance before it pales. The colour then goes towards white just enough to fit.
struct Shown {
  HWY_INLINE Shown(const Pixels& pixels, V tone, const Setting& setting) {
    constexpr float kSoftness = 1 / (8 * std::numbers::log2e_v<float>);  // stops
    vivid_stops = log2_fine(pixels.peak_ratio);
    const V softening = hn::Min(vivid_stops, splat(1.5F)) * splat(kSoftness);
    const V softness = mul_add(softening, setting.colour_softness, kSoftness);
    const V distance = hn::Min(hn::Abs(tone) / softness, splat(60));
    const V decay = exp2_fine(hn::Neg(distance));
    const V share = splat(1) / (splat(1) + decay);
    const V rounding = log2_fine(splat(1) + decay);
    luminance =
        exp2_fine(hn::Max(hn::NegMulAdd(softness, rounding, hn::Min(tone, hn::Zero(df))), splat(-60)));
    shoulder_slope = hn::IfThenElse(tone < hn::Zero(df), share, decay * share);
    softness_slope = hn::Neg(softening) * mul_add(distance, decay * share, rounding);
    overflow = luminance * (pixels.peak_ratio - splat(1)) / hn::Max(splat(1) - luminance, splat(1e-6F));
    const V square = overflow * overflow;
    saturation = splat(1) / hn::Sqrt(hn::Sqrt(mul_add(square, square, splat(1))));
  }

  V vivid_stops;  // of the brightest channel above the luminance
  V luminance;
  // Of the luminance in stops, by the tone and by the setting.
  V shoulder_slope;
  V softness_slope;
  V overflow;  // 1 where the full colour would just fit
  V saturation;
};

using Channels = std::array<V, 3>;

HWY_INLINE Channels times(const Matrix3& matrix, const Channels& colour) {
  return array_of<3>([&](int c) HWY_ATTR { return mix(colour[0], colour[1], colour[2], matrix[c]); });
}

HWY_INLINE V dot(const Channels& a, const Channels& b) {
  return mul_add(a[0], b[0], mul_add(a[1], b[1], a[2] * b[2]));
}

// The direction from grey in which a paled colour has the scene's Oklab hue. Straight towards white in linear
// light, fire would turn salmon and blue violet.
//
// Oklab is linear in the cube roots of three cones. If those are 1 + d for the scene's colour, its hue lies
// along 1 + t·d. Cubed, less grey and divided by t, that is the scene's own direction less
// (1 − t)·d²·(3 + (1 + t)·d). Only this direction is taken, so luminance stays as it was. It is stretched
// until its highest channel or the range of its channels is the scene's own, so the colour still fits.
struct Tint {
  // The t that gives a saturation is the root of a cubic. With this, a ratio is near enough to keep the hue
  // within about 1°.
  static constexpr float kLag = 0.09F;

  HWY_INLINE Tint(const Pixels& pixels, V saturation, const Setting& setting) {
    const V vividness = pixels.peak_ratio - splat(1);
    const V lag = vividness * splat(kLag);
    const V inverse = splat(1) / mul_add(saturation, lag, splat(1));
    gone = (splat(1) - saturation) * inverse;
    gone_slope = hn::Neg(splat(1) + lag) * inverse * inverse;
    const Channels cones = times(setting.to_cones, {pixels.ratios[0], pixels.ratios[1], pixels.ratios[2]});
    roots = array_of<3>([&](int c) HWY_ATTR { return pow_rough(cones[c], 1.0F / 3) - splat(1); });
    turn = times(setting.cones_to_chroma, array_of<3>([&](int c) HWY_ATTR {
                   return roots[c] * roots[c] * mul_add(splat(2) - gone, roots[c], splat(3));
                 }));
    direction = array_of<3>([&](int c) HWY_ATTR {
      return hn::NegMulAdd(gone * splat(setting.hue_kept), turn[c], pixels.ratios[c] - splat(1));
    });
    highest = hn::Max(hn::Max(direction[0], direction[1]), direction[2]);
    lowest = hn::Min(hn::Min(direction[0], direction[1]), direction[2]);
    // Yellow has far more room than its neighbours, and filling that would draw a crease.
    const V least_ratio =
        hn::Min(hn::Min(pixels.ratios[0], pixels.ratios[1]), hn::Min(pixels.ratios[2], splat(1)));
    peak_of_range = vividness / (pixels.peak_ratio - least_ratio);
    peak = hn::Max(hn::Max(highest, splat(kLeastPeakRatio - 1)), (highest - lowest) * peak_of_range);
    stretch = vividness / peak;
  }

  // Takes a derivative by stretch · direction, and gives those by the saturation and by the setting.
  HWY_INLINE std::array<V, 2> pull_back(const Channels& by_channel, const Setting& setting) const {
    const V by_peak = dot(by_channel, direction) / peak;
    const auto along = [&](const Channels& change) HWY_ATTR {
      const auto at = [&](V end) HWY_ATTR {
        return hn::IfThenElse(direction[0] == end, change[0],
                              hn::IfThenElse(direction[1] == end, change[1], change[2]));
      };
      const V of_peak =
          hn::IfThenElse(highest == peak, at(highest), (at(highest) - at(lowest)) * peak_of_range);
      return stretch * hn::MulSub(by_peak, of_peak, dot(by_channel, change));
    };
    const V by_turn = along(turn);
    const V by_bend =
        along(times(setting.cones_to_chroma,
                    array_of<3>([&](int c) HWY_ATTR { return roots[c] * roots[c] * roots[c]; })));
    return {hn::NegMulAdd(gone, by_bend, by_turn) * gone_slope * splat(setting.hue_kept), by_turn * gone};
  }

  V gone;          // 1 − t
  V gone_slope;    // by the saturation
  Channels roots;  // d
  Channels turn;
  Channels direction;
  // Of the direction's channels.
  V highest;
  V lowest;
  V peak_of_range;  // in the scene's own direction
  V peak;           // the highest channel, or what the range of the channels would make it if that is more
  V stretch;
};

HWY_INLINE V fifth_power(V x) { return x * x * (x * x) * x; }

void shade(const Image& scene, int y, const Setting& setting, RowCurves curves, const ColourRows& light) {
  for (int x = 0; x < scene.width(); x += kLanes) {
    const Pixels pixels(scene, x, y, setting, curves.spans);
    const Shown shown(pixels, pixels.tone(curves), setting);
    V colour = shown.luminance * shown.saturation;
    Channels direction = array_of<3>([&](int c) HWY_ATTR { return pixels.ratios[c] - splat(1); });
    // Where no colour pales, the tint changes nothing.
    if (setting.hue_kept > 0 && !hn::AllTrue(df, shown.saturation == splat(1))) {
      const Tint tint(pixels, shown.saturation, setting);
      direction = tint.direction;
      colour *= tint.stretch;
    }
    for (int c = 0; c < 3; ++c)
      store(clamp(mul_add(direction[c], colour, shown.luminance), 0, 1), light[c] + x);
  }
}

// Pixel by pixel and in order, so that the sums are the same on any target.
HWY_INLINE void spread(const Pixels& pixels, V amount, int count, float* sums) {
  alignas(64) int first[kLanes];
  alignas(64) float shares[6][kLanes];
  hn::Store(pixels.first, di, first);
  const V sides[2] = {hn::NegMulAdd(amount, pixels.right, amount), amount * pixels.right};
  for (size_t side = 0; side < 2; ++side) {
    store(sides[side] * pixels.below, shares[3 * side]);
    store(sides[side] * (splat(1) - pixels.below - pixels.above), shares[3 * side + 1]);
    store(sides[side] * pixels.above, shares[3 * side + 2]);
  }
  for (int lane = 0; lane < std::min(count, kLanes); ++lane) {
    float* to = sums + first[lane];
#pragma GCC unroll 6
    for (int i = 0; i < 6; ++i) to[i / 3 * kStride + i % 3] += shares[i][lane];
  }
}

RowPull pull_back(const Image& scene, int y, const Setting& setting, RowCurves curves, const Image& slope,
                  float weight, Controls* sums) {
  const float per_pixel = 1 / (static_cast<float>(scene.width()) * static_cast<float>(scene.height()));
  V penalty = hn::Zero(df);
  V by_softness = hn::Zero(df);
  V by_hue = hn::Zero(df);
  for (int x = 0; x < scene.width(); x += kLanes) {
    const Pixels pixels(scene, x, y, setting, curves.spans);
    const V tone = pixels.tone(curves);
    const Shown shown(pixels, tone, setting);
    const Tint tint(pixels, shown.saturation, setting);
    const Channels by_channel =
        array_of<3>([&](int c) HWY_ATTR { return load(slope[c].row(y) + x) * splat(weight); });
    const V by_colour = dot(by_channel, tint.direction) * tint.stretch;
    const auto [by_saturation, by_kept] = tint.pull_back(by_channel, setting);
    by_hue += first_lanes(by_kept * shown.luminance * shown.saturation, scene.width() - x);
    const V vividness = pixels.peak_ratio - splat(1);
    const V colour_slope =
        fifth_power(shown.saturation) - fifth_power(shown.saturation * shown.overflow) / vividness;

    // The floor climbs gently through the shadows, so that they keep their gradation.
    const V above_darkest = pixels.stops - splat(setting.shadow_from);
    const V floor = splat(setting.shadow_floor) + hn::Min(above_darkest, above_darkest * splat(0.3F));
    const V sunk = hn::IfThenElseZero(pixels.stops > splat(-24),
                                      hn::Max(floor - tone - shown.vivid_stops, hn::Zero(df)));
    const V paled = splat(1) - shown.saturation;
    const V bleach = hn::Min(vividness, splat(1)) *
                     clamp(splat(setting.highlight_from) - pixels.stops, 0, 1) *
                     splat(kBleachWeight * per_pixel);
    const V shadow = sunk * splat(kShadowWeight * per_pixel);
    penalty += first_lanes(mul_add(shadow, sunk, bleach * paled * paled), scene.width() - x);

    const V saturation_slope = colour_slope - shown.saturation;
    const V by_luminance = mul_add(by_saturation * shown.saturation, saturation_slope,
                                   by_channel[0] + by_channel[1] + by_channel[2]);
    const V by_log = mul_add(mul_add(by_colour, colour_slope, by_luminance), shown.luminance,
                             splat(2) * bleach * paled * saturation_slope);
    by_softness += first_lanes(by_log * shown.softness_slope, scene.width() - x);
    spread(pixels, mul_add(by_log * shown.shoulder_slope, kLn2, shadow + shadow), scene.width() - x,
           sums->data());
  }
  return {sum_lanes(penalty), kLn2 * sum_lanes(by_softness), sum_lanes(by_hue)};
}

void weigh(const Image& scene, int y, const Setting& setting, int spans, const Plane* weights,
           Controls* sums) {
  const float per_pixel = 1 / (static_cast<float>(scene.width()) * static_cast<float>(scene.height()));
  for (int x = 0; x < scene.width(); x += kLanes) {
    const V weight = weights != nullptr ? load(weights->row(y) + x) : splat(1);
    spread(Pixels(scene, x, y, setting, spans), weight * splat(per_pixel), scene.width() - x, sums->data());
  }
}

}  // namespace
}  // namespace tmopt::free_form_kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace tmopt::free_form_kernels {
TMOPT_KERNEL(shade);
TMOPT_KERNEL(pull_back);
TMOPT_KERNEL(weigh);
}  // namespace tmopt::free_form_kernels

namespace tmopt::free_form {

void shade_row(const Image& scene, int y, const Setting& setting, RowCurves curves, const ColourRows& light) {
  free_form_kernels::shade(scene, y, setting, curves, light);
}

RowPull pull_back_row(const Image& scene, int y, const Setting& setting, RowCurves curves, const Image& slope,
                      float weight, Controls* sums) {
  return free_form_kernels::pull_back(scene, y, setting, curves, slope, weight, sums);
}

void weigh_row(const Image& scene, int y, const Setting& setting, int spans, const Plane* weights,
               Controls* sums) {
  free_form_kernels::weigh(scene, y, setting, spans, weights, sums);
}

}  // namespace tmopt::free_form
#endif
