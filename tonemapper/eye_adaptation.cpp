// Ledda, Santos and Chalmers 2004, in the steady state: rods and cones, each adapted to its neighbourhood.
// docs/methods/operators.md says which parts are our reading.
#include <algorithm>
#include <cmath>

#include "tmopt/support/error.hpp"
#include "tmopt/tonemapper/base_layer.hpp"
#include "tmopt/tonemapper/built_in.hpp"
#include "tmopt/tonemapper/layered_operator.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "tmopt/tonemapper/eye_adaptation.cpp"
#include <hwy/foreach_target.h>

#include "tmopt/imaging/simd/encode-inl.hpp"

#ifndef TMOPT_EYE_ADAPTATION
#define TMOPT_EYE_ADAPTATION
namespace tmopt::eye_adaptation_kernels {

// Half points are the light that gives half the full response, in the stops of the scene.
struct Retina {
  Plane cone_half_point;
  Plane rod_half_point;
  Plane rod_strength;
  double brightest_adaptation;  // cd/m²
};

}  // namespace tmopt::eye_adaptation_kernels
#endif

HWY_BEFORE_NAMESPACE();
namespace tmopt::eye_adaptation_kernels::HWY_NAMESPACE {
namespace {

using namespace tmopt::HWY_NAMESPACE;

// The response I^n / (I^n + σ^n) of Naka and Rushton, times `strength`.
HWY_INLINE V respond(V stops, V half_point, float exponent, V strength) {
  return strength / (splat(1) + exp2_fine(clamp((half_point - stops) * splat(exponent), -60, 60)));
}

void respond_rows(const LogScene& scene, const Retina& retina, float exponent, float gain,
                  const Transfer& transfer, int begin, int end, Picture& picture) {
  const CodeEncoder encoder(transfer, picture.max_code());
  for (int y = begin; y < end; ++y) {
    for (int x = 0; x < scene.width(); x += kLanes) {
      const V rods = respond(load(scene.luminance.row(y) + x), load(retina.rod_half_point.row(y) + x),
                             exponent, load(retina.rod_strength.row(y) + x) * splat(gain));
      const V half_point = load(retina.cone_half_point.row(y) + x);
      for (int c = 0; c < 3; ++c) {
        const V cones = respond(load(scene.channels[c].row(y) + x), half_point, exponent, splat(gain));
        encoder.store_linear(rods + cones, picture.codes(c).row(y) + x);
      }
    }
  }
}

}  // namespace
}  // namespace tmopt::eye_adaptation_kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace tmopt::eye_adaptation_kernels {
TMOPT_KERNEL(respond_rows);
}  // namespace tmopt::eye_adaptation_kernels

namespace tmopt {

namespace {

// Hunt's model as Pattanaik et al. 2000 give it. Adaptation and half points are in cd/m².
double cone_half_point(double adaptation) {
  const double k4 = std::pow(5 * adaptation + 1, -4);
  return 12.9223 * adaptation / (k4 * adaptation + 0.171 * (1 - k4) * (1 - k4) * std::cbrt(adaptation));
}

double rod_half_point(double adaptation) {
  const double j2 = std::pow(5e5 * adaptation + 1, -2);
  return 2.5874 * adaptation /
         (19000 * j2 * adaptation + 0.2615 * std::pow(1 - j2, 4) * std::pow(adaptation, 1.0 / 6));
}

double rod_strength(double adaptation) { return 0.04 / (0.04 + adaptation); }

class EyeAdaptation final : public LayeredOperator<eye_adaptation_kernels::Retina> {
  enum Index { kExponent, kExposure, kSpaceWidth, kValueWidth, kOutliers };

 public:
  EyeAdaptation(const Scene& scene, const Display& display)
      : scene_(scene, display.gamut), transfer_(display.transfer), display_white_(display.brightest()) {}

  void render_colours(std::span<const double> /*values*/, const Scene& /*colours*/,
                      Picture& /*picture*/) const override {
    throw Error("its rods and cones adapt to the neighbourhood of each pixel");
  }

 private:
  std::vector<double> layer_settings(std::span<const double> values) const override {
    return {values[kSpaceWidth], values[kValueWidth], value_or(values, kOutliers, kOutlierPercent)};
  }

  eye_adaptation_kernels::Retina make_layer(std::span<const double> settings) const override {
    const Plane base = base_layer(scene_.luminance, settings[0], settings[1]);
    const Extremes extent = extremes(base);
    const auto light = [&](double stops) {
      return std::exp2(std::clamp(stops + scene_.to_absolute, -300.0, 300.0));
    };
    const auto in_stops = [&](double (*half_point)(double)) {
      return Curve(extent,
                   [&](double stops) { return std::log2(half_point(light(stops))) - scene_.to_absolute; })
          .of(base);
    };
    return {in_stops(cone_half_point), in_stops(rod_half_point),
            Curve(extent, [&](double stops) { return rod_strength(light(stops)); }).of(base),
            light(robust_extremes(base, settings[2]).most)};
  }

  void finish(const eye_adaptation_kernels::Retina& retina, std::span<const double> values,
              Picture& picture) const override {
    if (scene_.black) return fill_with_black(picture);
    const auto cones = [&](double light, double adaptation) {
      return 1 / (1 + std::pow(cone_half_point(adaptation) / light, values[kExponent]));
    };
    // Whoever looks at the display is adapted to a fifth of its white, as in Hunt's model.
    const double white = std::max(cones(display_white_, display_white_ / 5),
                                  cones(retina.brightest_adaptation, retina.brightest_adaptation));
    const auto exponent = static_cast<float>(values[kExponent]);
    const auto gain = static_cast<float>(std::min(std::exp2(values[kExposure]) / white, 1e30));
    parallel_rows(scene_.height(), [&](int begin, int end) {
      eye_adaptation_kernels::respond_rows(scene_, retina, exponent, gain, transfer_, begin, end, picture);
    });
  }

  LogScene scene_;
  Transfer transfer_;
  double display_white_;
};

}  // namespace

OperatorInfo eye_adaptation_operator() {
  return {
      .name = "eye-adaptation",
      .summary = "the response of rods and cones that are adapted to their neighbourhood",
      .citation =
          "Ledda, Santos and Chalmers 2004, A Local Model of Eye Adaptation for High Dynamic Range Images",
      .parameters =
          {
              {.name = "exponent",
               .meaning = "steepness of the receptors' response",
               .default_value = 0.73,
               .range = {0.5, 1.5},
               .limits = {0.1, 4},
               .finishing = true},
              {.name = "exposure",
               .meaning = "gain on the response, in stops",
               .default_value = 0,
               .range = {-1.5, 1},
               .limits = {-30, 30},
               .finishing = true},
              space_sigma_parameter(),
              value_sigma_parameter(),
          },
      .prepare = prepare_as<EyeAdaptation>,
      .optional_parameters = {outliers_parameter()},
      .any_gamut = true,
  };
}

}  // namespace tmopt
#endif
