// Drago et al. 2003: a logarithm whose base rises from 2 in the shadows to 10 at the brightest pixel.
#include <cmath>

#include "tmopt/tonemapper/built_in.hpp"
#include "tmopt/tonemapper/curve.hpp"

namespace tmopt {
namespace {

constexpr double kDefaultBias = 0.85;

class Logarithmic final : public Operator {
  enum Index { kBias, kExposure };

 public:
  Logarithmic(const Scene& scene, const Display& display) : scene_(scene), transfer_(display.transfer) {}

  void render(std::span<const double> values, Picture& picture) const override {
    // The second term keeps the brightness about the same at any bias.
    const double adaptation =
        scene_.mean - 5 * std::log2(1 + values[kBias] - kDefaultBias) - values[kExposure];
    const double power = -std::log2(values[kBias]);
    const double brightest = scene_.extent.most;
    const double white = std::log1p(std::exp2(brightest - adaptation)) / std::log(10.0);
    const Curve gain(scene_.extent, [&](double stops) {
      const double base = 2 + 8 * std::exp2(power * (stops - brightest));
      return std::log2(std::log1p(std::exp2(stops - adaptation)) / std::log(base) / white) - stops;
    });
    render_gains(scene_, {{scene_.luminance, gain}}, transfer_, picture);
  }

 private:
  LogScene scene_;
  Transfer transfer_;
};

}  // namespace

OperatorInfo logarithmic_operator() {
  return {
      .name = "logarithmic",
      .summary = "a logarithm whose base rises with luminance",
      .citation = "Drago et al. 2003, Adaptive Logarithmic Mapping for Displaying High Contrast Scenes",
      .parameters =
          {
              {"bias", "how late the base rises; lower is brighter", kDefaultBias, {0.6, 1}, {0.1, 1}},
              {"exposure", "gain before the curve, in stops", 0, {-4, 4}, {-30, 30}},
          },
      .prepare = prepare_as<Logarithmic>,
  };
}

}  // namespace tmopt
