// The generic tone mapper of Chen et al. 2026, section 4.1. Everything is in stops (base-2 logarithms).
#include <algorithm>
#include <cmath>

#include "tmopt/imaging/recolour.hpp"
#include "tmopt/support/error.hpp"
#include "tmopt/support/row_runs.hpp"
#include "tmopt/tonemapper/base_layer.hpp"
#include "tmopt/tonemapper/built_in.hpp"
#include "tmopt/tonemapper/layered_operator.hpp"
#include "tmopt/tonemapper/recipe.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "tmopt/tonemapper/generic.cpp"
#include <hwy/foreach_target.h>

#include <hwy/cache_control.h>

#include "tmopt/imaging/simd/encode-inl.hpp"

#ifndef TMOPT_GENERIC_SAMPLES
#define TMOPT_GENERIC_SAMPLES
namespace tmopt::generic_kernels {

// Stops; or with a scale, light, which is turned into stops as it is read.
struct Samples {
  const Image& image;
  const StopScale* scale;
};

}  // namespace tmopt::generic_kernels
#endif

HWY_BEFORE_NAMESPACE();
namespace tmopt::generic_kernels::HWY_NAMESPACE {
namespace {

using namespace tmopt::HWY_NAMESPACE;

// A row of the samples in stops. `spare` is one row of their width, in which it may be made.
HWY_INLINE std::array<const float*, 3> stops_at(const Samples& samples, int y, Image& spare) {
  const Image& image = samples.image;
  if (samples.scale == nullptr) return {image[0].row(y), image[1].row(y), image[2].row(y)};
  for (int c = 0; c < 3; ++c) samples.scale->stops(image[c].row(y), image.width(), spare[c].row(0));
  return {spare[0].row(0), spare[1].row(0), spare[2].row(0)};
}

HWY_INLINE V brightest_at(const std::array<const float*, 3>& stops, int x) {
  return hn::Max(hn::Max(load(stops[0] + x), load(stops[1] + x)), load(stops[2] + x));
}

// A straight line, then a parabola that levels off at white over `knee` stops.
class ToneCurve {
 public:
  ToneCurve(const GenericSettings& settings, float gain)
      : white_(settings.white),
        half_knee_(settings.knee / 2),
        slope_(gain * settings.contrast),
        bend_(settings.knee > 1e-20F ? -0.5F * slope_ / settings.knee : 0) {}

  // Measured from the end of the knee, the parabola is bend·distance², and the line is its tangent.
  HWY_INLINE V operator()(V stops) const {
    const V from_end = hn::Min(stops - splat(white_ + half_knee_), hn::Zero(df));
    const V in_knee = hn::Max(from_end, splat(-2 * half_knee_));
    return mul_add(in_knee * splat(bend_), in_knee, (from_end - in_knee) * splat(slope_));
  }

 private:
  float white_;
  float half_knee_;
  float slope_;
  float bend_;
};

void curve_rows(const Samples& samples, const GenericSettings& settings, int begin, int end, Plane& tones) {
  const ToneCurve curve(settings, 1);
  const int width = samples.image.width();
  Image spare = Image::scratch(width, 1);
  for (int y = begin; y < end; ++y) {
    const auto stops = stops_at(samples, y, spare);
    float* out = tones.row(y);
    for (int x = 0; x < width; x += kLanes) store(curve(brightest_at(stops, x)), out + x);
  }
}

// `base` is the bilateral filter of the tones, or null where both layers have the same gain.
HWY_FLATTEN void render_rows(const Samples& samples, const Plane* base, const GenericSettings& settings,
                             const Transfer& transfer, RowRun& run, Picture& picture) {
  const CodeEncoder encoder(transfer, picture.max_code());
  const ToneCurve curve(settings, settings.reflectance * encoder.power());
  const V extra_base_gain = splat((settings.illumination - settings.reflectance) * encoder.power());
  const V saturation = splat(settings.saturation * encoder.power());
  const Image& image = samples.image;
  const int width = image.width();
  Image spare = Image::scratch(width, 1);
  Plane shift_row = Plane::scratch(width, 1);
  float* shifts = shift_row.row(0);
  for (int y = run.begin(); run.has(y); ++y) {
    const auto stops = stops_at(samples, y, spare);
    const float* base_row = base != nullptr ? base->row(y) : nullptr;
    for (int x = 0; x < width; x += kLanes) {
      const V brightest = brightest_at(stops, x);
      V tone = curve(brightest);
      if (base_row != nullptr) tone = mul_add(load(base_row + x), extra_base_gain, tone);
      store(hn::NegMulAdd(brightest, saturation, tone), shifts + x);
    }
    for (int c = 0; c < 3; ++c) {
      // The next row arrives from memory while this one is encoded.
      const float* next = image[c].row(std::min(y + 1, image.height() - 1));
      encoder.store_row(width, picture.codes(c).row(y), [&, own = stops[c]](int x) HWY_ATTR {
        hwy::Prefetch(next + x);
        return mul_add(load(own + x), saturation, load(shifts + x));
      });
    }
  }
}

}  // namespace
}  // namespace tmopt::generic_kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace tmopt::generic_kernels {
TMOPT_KERNEL(curve_rows);
TMOPT_KERNEL(render_rows);
}  // namespace tmopt::generic_kernels

namespace tmopt {

namespace {

// A larger scene keeps no copy in stops. That saves 12 bytes a pixel and the time to fill them, and adds
// under a tenth to a candidate of cvvdp-tm.
constexpr int64_t kMostPixelsInStops = 1 << 22;

class Generic final : public LayeredOperator<Plane>, public RecipeSource {
  enum Index { kPercentile, kContrast, kKnee, kIllumination, kReflectance, kSaturation, kWhite };

 public:
  Generic(const Scene& scene, const Display& display)
      : Generic(image_in(scene, display.gamut), scene.scale, display) {}

  Named<double> levels(std::span<const double> values) const override {
    const double held = value_or(values, kWhite, 0);
    return {{"white", held > 0 ? held : std::exp2(white_at(values[kPercentile]) + to_absolute_)}};
  }

  void render(std::span<const double> values, Picture& picture) const override {
    if (values[kIllumination] == values[kReflectance]) return finish(Plane(), values, picture);
    LayeredOperator::render(values, picture);
  }

  void render_colours(std::span<const double> values, const Scene& colours, Picture& picture) const override {
    if (values[kIllumination] != values[kReflectance]) {
      throw Error(
          "illumination differs from reflectance, so a bilateral filter of the pixels around takes part; "
          "give both the same value with " +
          mention("set"));
    }
    map_stops({*image_in(colours, gamut_), &scale_}, Plane(), values, picture);
  }

  std::optional<PixelRecipe> recipe(std::span<const double> values) const override {
    if (scale_.black) return std::nullopt;
    GenericRecipe form{scale_, settings_for(values)};
    if (values[kIllumination] != values[kReflectance])
      form.make_base = [this, curve = layer_settings(values)] { return make_layer(curve); };
    return PixelRecipe{light_, std::move(form)};
  }

  // Neither percentiles nor stops spread the useful exposures evenly: a few lamps can span most of the
  // stops, and a flat sky most of the percentiles. The axis is the mean of the two, each scaled to 0..1.
  double value_along(const Parameter& parameter, Interval range, double position) const override {
    if (parameter.name != "percentile" || scale_.black || position <= 0 || position >= 1) {
      return Operator::value_along(parameter, range, position);
    }
    const Interval whites = {white_at(range.low), white_at(range.high)};
    const auto percent_at = [&](double share) {
      return samples_.percent_below(scale_.unit * std::exp2(std::lerp(whites.low, whites.high, share)));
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
  Generic(std::shared_ptr<const Image> image, double scale, const Display& display)
      : samples_(*image),
        scale_(samples_),
        to_absolute_(std::log2(scale) + std::log2(scale_.unit)),
        light_(std::move(image)),
        transfer_(display.transfer),
        gamut_(display.gamut) {
    if (int64_t{light_->width()} * light_->height() > kMostPixelsInStops) return;
    for (int c = 0; c < 3; ++c) stops_[c] = scale_.stops((*light_)[c]);
  }

  generic_kernels::Samples scene_samples() const {
    if (stops_.height() > 0) return {stops_, nullptr};
    return {*light_, &scale_};
  }

  double white_at(double percentile) const {
    const auto [low, high, share] = samples_.bracket(percentile);
    return std::lerp(scale_.stops(low), scale_.stops(high), share);
  }

  static GenericSettings curve_settings(std::span<const double> settings) {
    return {static_cast<float>(settings[0]), static_cast<float>(settings[1]),
            static_cast<float>(settings[2])};
  }

  GenericSettings settings_for(std::span<const double> values) const {
    GenericSettings settings = curve_settings(layer_settings(values));
    settings.illumination = static_cast<float>(values[kIllumination]);
    settings.reflectance = static_cast<float>(values[kReflectance]);
    settings.saturation = static_cast<float>(values[kSaturation]);
    return settings;
  }

  std::vector<double> layer_settings(std::span<const double> values) const override {
    const double held = value_or(values, kWhite, 0);
    return {held > 0 ? std::log2(held) - to_absolute_ : white_at(values[kPercentile]), values[kContrast],
            values[kKnee]};
  }

  Plane make_layer(std::span<const double> curve) const override {
    const GenericSettings settings = curve_settings(curve);
    const generic_kernels::Samples samples = scene_samples();
    Plane tones = Plane::scratch(samples.image.width(), samples.image.height());
    parallel_rows(tones.height(), [&](int begin, int end) {
      generic_kernels::curve_rows(samples, settings, begin, end, tones);
    });
    return base_layer(tones);
  }

  void finish(const Plane& base, std::span<const double> values, Picture& picture) const override {
    map_stops(scene_samples(), base, values, picture);
  }

  // Does not look at `base` if both layers have the same gain.
  void map_stops(const generic_kernels::Samples& samples, const Plane& base, std::span<const double> values,
                 Picture& picture) const {
    if (scale_.black) return fill_with_black(picture);
    const GenericSettings settings = settings_for(values);
    const Plane* used_base = values[kIllumination] == values[kReflectance] ? nullptr : &base;
    parallel_runs(picture.height(), [&](RowRun& run) {
      generic_kernels::render_rows(samples, used_base, settings, transfer_, run, picture);
    });
  }

  Percentiles samples_;
  StopScale scale_;
  double to_absolute_;  // added to stops, gives log₂ of cd/m²
  std::shared_ptr<const Image> light_;
  // Empty for a large scene.
  Image stops_;
  Transfer transfer_;
  Gamut gamut_;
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
      .prepare = prepare_as<Generic>,
      .optional_parameters = {{.name = "white",
                               .meaning =
                                   "exposure: the scene's cd/m² that become white, in place of percentile",
                               .range = {10, 10000},
                               .limits = {1e-30, 1e30},
                               .searched = false,
                               .logarithmic = true,
                               .replaces = "percentile"}},
      .any_gamut = true,
  };
}

}  // namespace tmopt
#endif
