// The generic tone mapper of Chen et al. 2026, section 4.1. Everything is in stops (base-2 logarithms).
#include <algorithm>
#include <cmath>
#include <limits>

#include "tmopt/imaging/filters/bilateral.hpp"
#include "tmopt/imaging/percentiles.hpp"
#include "tmopt/imaging/support/parallel.hpp"
#include "tmopt/tonemapper/built_in.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "tmopt/tonemapper/generic.cpp"
#include <hwy/foreach_target.h>

#include "tmopt/imaging/simd/encode-inl.hpp"

#ifndef TMOPT_GENERIC_SETTINGS
#define TMOPT_GENERIC_SETTINGS
namespace tmopt {

struct GenericSettings {
  float white;  // the exposure, in the stops of the prepared scene
  float contrast;
  float knee;
  float illumination;
  float reflectance;
  float saturation;
};

}  // namespace tmopt
#endif

HWY_BEFORE_NAMESPACE();
namespace tmopt::HWY_NAMESPACE {

// A straight line, then a parabola that levels off at white over `knee` stops.
class ToneCurve {
 public:
  explicit ToneCurve(const GenericSettings& settings)
      : white_(settings.white),
        contrast_(settings.contrast),
        half_knee_(settings.knee / 2),
        bend_(settings.knee > 1e-20F ? -0.5F / settings.knee : 0) {}

  HWY_INLINE V operator()(V stops) const {
    const V tone = hn::Min(stops - splat(white_), splat(half_knee_));
    const V into_knee = hn::Max(tone + splat(half_knee_), hn::Zero(df));
    return mul_add(into_knee * splat(bend_), into_knee, tone) * splat(contrast_);
  }

 private:
  float white_;
  float contrast_;
  float half_knee_;
  float bend_;
};

// Relative to `unit`, so that the logarithms are as precise at any scale.
void stops_rows(const Image& scene, float floor, float unit, int begin, int end, Image& stops) {
  for (int c = 0; c < 3; ++c) {
    for (int y = begin; y < end; ++y) {
      const float* samples = scene[c].row(y);
      float* out = stops[c].row(y);
      for (int x = 0; x < scene.width(); x += kLanes) {
        store(log2_fine(hn::Max(load(samples + x), splat(floor)) / splat(unit)), out + x);
      }
    }
  }
}

void curve_rows(const Image& stops, const GenericSettings& settings, int begin, int end, Plane& tones) {
  const ToneCurve curve(settings);
  const int width = stops.width();
  for (int y = begin; y < end; ++y) {
    const float* red = stops[0].row(y);
    const float* green = stops[1].row(y);
    const float* blue = stops[2].row(y);
    float* out = tones.row(y);
    for (int x = 0; x < width; x += kLanes) {
      store(curve(hn::Max(hn::Max(load(red + x), load(green + x)), load(blue + x))), out + x);
    }
  }
}

// `base` is the bilateral filter of the tones, or null where both layers have the same gain.
void render_rows(const Image& stops, const Plane* base, const GenericSettings& settings,
                 const Transfer& transfer, int begin, int end, Picture& picture) {
  const ToneCurve curve(settings);
  const CodeEncoder encoder(transfer, picture.max_code());
  const V detail_gain = splat(settings.reflectance);
  const V extra_base_gain = splat(settings.illumination - settings.reflectance);
  const V saturation = splat(settings.saturation);
  const int width = stops.width();
  for (int y = begin; y < end; ++y) {
    const std::array<const float*, 3> in = {stops[0].row(y), stops[1].row(y), stops[2].row(y)};
    const std::array<uint16_t*, 3> out = {picture.codes(0).row(y), picture.codes(1).row(y),
                                          picture.codes(2).row(y)};
    const float* base_row = base != nullptr ? base->row(y) : nullptr;
    for (int x = 0; x < width; x += kLanes) {
      const V red = load(in[0] + x);
      const V green = load(in[1] + x);
      const V blue = load(in[2] + x);
      const V brightest = hn::Max(hn::Max(red, green), blue);
      V tone = curve(brightest) * detail_gain;
      if (base_row != nullptr) tone = mul_add(load(base_row + x), extra_base_gain, tone);
      const V shift = hn::NegMulAdd(brightest, saturation, tone);
      encoder.store_stops(mul_add(red, saturation, shift), out[0] + x);
      encoder.store_stops(mul_add(green, saturation, shift), out[1] + x);
      encoder.store_stops(mul_add(blue, saturation, shift), out[2] + x);
    }
  }
}

}  // namespace tmopt::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace tmopt {

HWY_EXPORT(stops_rows);
HWY_EXPORT(curve_rows);
HWY_EXPORT(render_rows);

namespace {

constexpr double kFloorStops = 20;       // below the 99.9th percentile
constexpr double kSpatialSigma = 0.02;   // of the longer side
constexpr double kValueSigma = 1.32877;  // 0.4 decades, in stops (Durand and Dorsey 2002)

class Generic final : public Operator {
 public:
  Generic(const Scene& scene, const Display& display)
      : samples_(*scene.image), stops_(scene.width(), scene.height()), transfer_(display.transfer) {
    const double high = samples_.at(99.9);
    const double top = samples_.at(100);
    black_ = top < std::numeric_limits<float>::min();
    if (black_) return;
    // The second bound keeps the brightest sample's ratio within the float range.
    unit_ = static_cast<float>(std::max({high > 0 ? high : top, top * 0x1p-120, 0x1p-126}));
    floor_ = static_cast<float>(std::max((high > 0 ? high : top) * std::exp2(-kFloorStops), 0x1p-126));
    parallel_rows(scene.height(), [&](int begin, int end) {
      HWY_DYNAMIC_DISPATCH(stops_rows)(*scene.image, floor_, unit_, begin, end, stops_);
    });
  }

  void render(std::span<const double> values, Picture& picture) const override {
    const GenericSettings settings = settings_for(values);
    if (settings.illumination == settings.reflectance) return finish(settings, nullptr, picture);
    const Plane base = base_layer(settings);
    finish(settings, &base, picture);
  }

  std::unique_ptr<Operator> hold(std::span<const double> values) const override {
    return std::make_unique<Held>(*this, base_layer(settings_for(values)));
  }

  // Neither percentiles nor stops spread the useful exposures evenly: a few lamps can span most of the
  // stops, and a flat sky most of the percentiles. The axis is the mean of the two, each scaled to 0..1.
  double value_along(const Parameter& parameter, Interval range, double position) const override {
    if (parameter.name != "percentile" || black_ || position <= 0 || position >= 1) {
      return Operator::value_along(parameter, range, position);
    }
    const Interval whites = {white_at(range.low), white_at(range.high)};
    const auto percent_at = [&](double share) {
      return samples_.percent_below(unit_ * std::exp2(std::lerp(whites.low, whites.high, share)));
    };
    const Interval percents = {percent_at(0), percent_at(1)};
    if (percents.high <= percents.low) return Operator::value_along(parameter, range, position);
    const auto percent_share = [&](double share) {
      return (percent_at(share) - percents.low) / (percents.high - percents.low);
    };
    Interval share = {0, 1};
    for (int halving = 0; halving < 30; ++halving) {
      const double middle = (share.low + share.high) / 2;
      (middle + percent_share(middle) < 2 * position ? share.low : share.high) = middle;
    }
    return std::lerp(range.low, range.high, percent_share(share.low));
  }

 private:
  // One tone curve with its base layer, for any gains and saturation.
  class Held final : public Operator {
   public:
    Held(const Generic& generic, Plane base) : generic_(generic), base_(std::move(base)) {}

    void render(std::span<const double> values, Picture& picture) const override {
      const GenericSettings settings = generic_.settings_for(values);
      generic_.finish(settings, settings.illumination == settings.reflectance ? nullptr : &base_, picture);
    }

   private:
    const Generic& generic_;
    Plane base_;
  };

  double white_at(double percentile) const {
    const auto stops = [&](float sample) {
      return std::log2(static_cast<double>(std::max(sample, floor_)) / unit_);
    };
    const auto [low, high, share] = samples_.bracket(percentile);
    return std::lerp(stops(low), stops(high), share);
  }

  GenericSettings settings_for(std::span<const double> values) const {
    const auto value = [&](size_t index) { return static_cast<float>(values[index]); };
    return {static_cast<float>(white_at(values[0])), value(1), value(2), value(3), value(4), value(5)};
  }

  Plane base_layer(const GenericSettings& settings) const {
    Plane tones = Plane::scratch(stops_.width(), stops_.height());
    parallel_rows(tones.height(), [&](int begin, int end) {
      HWY_DYNAMIC_DISPATCH(curve_rows)(stops_, settings, begin, end, tones);
    });
    return bilateral_filter(tones, kSpatialSigma * std::max(tones.width(), tones.height()), kValueSigma);
  }

  void finish(const GenericSettings& settings, const Plane* base, Picture& picture) const {
    parallel_rows(picture.height(), [&](int begin, int end) {
      if (!black_)
        return HWY_DYNAMIC_DISPATCH(render_rows)(stops_, base, settings, transfer_, begin, end, picture);
      for (int c = 0; c < 3; ++c) {
        for (int y = begin; y < end; ++y) std::fill_n(picture.codes(c).row(y), picture.width(), 0);
      }
    });
  }

  Percentiles samples_;
  Image stops_;
  Transfer transfer_;
  bool black_ = false;
  float unit_ = 1;
  float floor_ = 1;
};

}  // namespace

OperatorInfo generic_operator() {
  const auto held = [](std::string name, std::string meaning, Interval range) {
    return Parameter{std::move(name), std::move(meaning), 1, range, {0, 10}, false, false, true};
  };
  return {
      .name = "generic",
      .summary = "exposure, contrast and a smooth clip, with gains for a bilateral base and detail layer",
      .citation = "Chen et al. 2026, Adapting Quality Metrics to Tone Mapping, section 4.1",
      .parameters =
          {
              {"percentile",
               "exposure: this percentile of the samples becomes white",
               99,
               {50, 100},
               {0, 100}},
              {"contrast", "slope of the curve in log-log", 1, {0.2, 1.5}, {0, 10}},
              {"knee", "width of the smooth clip in stops; 0 clips hard", 4, {0, 8}, {0, 64}},
              held("illumination", "contrast of the bilateral base layer", {0.3, 1}),
              held("reflectance", "contrast of the detail layer", {0.5, 1.5}),
              held("saturation", "exponent of the colour ratios", {0.3, 1.2}),
          },
      .prepare = [](const Scene& scene,
                    const Display& display) { return std::make_unique<Generic>(scene, display); },
  };
}

}  // namespace tmopt
#endif
