#include "tmopt/metrics/general/encoder.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "tmopt/imaging/colour.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "tmopt/metrics/general/encoder.cpp"
#include <hwy/foreach_target.h>

#include "tmopt/imaging/simd/math-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace tmopt::HWY_NAMESPACE {

HWY_INLINE V series_argument(const CurveSeries& series, V light) {
  const V clipped = clamp(light + splat(series.offset), series.least, series.most);
  return mul_add(series.straight ? clipped : log2_fine(clipped), series.gain, series.shift);
}

// Clenshaw's recurrence, which stays accurate in floats at degrees where powers of u would not.
class SeriesSum {
 public:
  HWY_INLINE SeriesSum(V u, float last_term) : u_(u), twice_u_(u + u), next_(splat(last_term)) {}

  HWY_INLINE void add(float term) {
    const V current = mul_add(twice_u_, next_, splat(term) - after_next_);
    after_next_ = next_;
    next_ = current;
  }

  HWY_INLINE V finish(float first_term) const {
    return clamp(mul_add(u_, next_, splat(first_term) - after_next_), 0, 1);
  }

 private:
  V u_;
  V twice_u_;
  V next_;
  V after_next_ = hn::Zero(df);
};

HWY_INLINE V mix(V red, V green, V blue, double red_share, double green_share, double blue_share) {
  return mul_add(red, red_share, mul_add(green, green_share, blue * splat(blue_share)));
}

void encode_rgb_row(const CurveSeries& series, bool in_bt2020, int width, const std::array<float*, 3>& rows) {
  const auto [reds, greens, blues] = rows;
  const std::vector<float>& terms = series.terms;
  for (int x = 0; x < width; x += kLanes) {
    const V r = load(reds + x);
    const V g = load(greens + x);
    const V b = load(blues + x);
    // The matrix of Chen et al.'s program.
    const V red_light = in_bt2020 ? mix(r, g, b, 0.627460, 0.329283, 0.043274) : r;
    const V green_light = in_bt2020 ? mix(r, g, b, 0.069125, 0.919516, 0.011374) : g;
    const V blue_light = in_bt2020 ? mix(r, g, b, 0.016392, 0.087986, 0.895367) : b;
    SeriesSum red(series_argument(series, red_light), terms.back());
    SeriesSum green(series_argument(series, green_light), terms.back());
    SeriesSum blue(series_argument(series, blue_light), terms.back());
    for (size_t term = terms.size() - 2; term > 0; --term) {
      red.add(terms[term]);
      green.add(terms[term]);
      blue.add(terms[term]);
    }
    store(red.finish(terms[0]), reds + x);
    store(green.finish(terms[0]), greens + x);
    store(blue.finish(terms[0]), blues + x);
  }
}

void encode_luminance_row(const CurveSeries& series, int width, const std::array<float*, 3>& rows) {
  const auto [reds, greens, blues] = rows;
  const std::vector<float>& terms = series.terms;
  for (int x = 0; x < width; x += kLanes) {
    const V light = mix(load(reds + x), load(greens + x), load(blues + x), kLuminanceWeights[0],
                        kLuminanceWeights[1], kLuminanceWeights[2]);
    SeriesSum sum(series_argument(series, light), terms.back());
    for (size_t term = terms.size() - 2; term > 0; --term) sum.add(terms[term]);
    store(sum.finish(terms[0]), reds + x);
  }
}

}  // namespace tmopt::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace tmopt {

HWY_EXPORT(encode_rgb_row);
HWY_EXPORT(encode_luminance_row);

namespace {

// The terms of a function on −1..1, up to those that together add less than 1e-6.
std::vector<float> chebyshev_terms(const std::function<double(double)>& function) {
  constexpr int kNodes = 64;
  std::array<double, kNodes> terms{};
  for (int node = 0; node < kNodes; ++node) {
    const double angle = std::numbers::pi * (node + 0.5) / kNodes;
    const double value = function(std::cos(angle));
    for (int k = 0; k < kNodes; ++k) terms[k] += (k == 0 ? 1 : 2) * value * std::cos(k * angle) / kNodes;
  }
  int count = kNodes;
  for (double dropped = 0; count > 2; --count) {
    dropped += std::abs(terms[count - 1]);
    if (dropped > 1e-6) break;
  }
  return {terms.begin(), terms.begin() + count};
}

}  // namespace

CurveSeries::CurveSeries(const EncodingCurve& curve, const Display& display) : straight(curve.straight) {
  // Code values can reach below darkest(), a PQ signal above brightest(), and the rows of the BT.2020
  // matrix do not quite add up to 1.
  const double darkest = 0.999 * (display.black() + display.reflected());
  const double brightest = 1.001 * (display.brightest() + display.black());
  const auto shifted = [&](double light) {
    return std::clamp(std::min(light, brightest), curve.least, curve.most) + curve.log_offset;
  };
  const auto argument = [&](double light) { return straight ? shifted(light) : std::log2(shifted(light)); };
  const double low = argument(darkest);
  const double high = argument(brightest);
  offset = static_cast<float>(curve.log_offset);
  least = static_cast<float>(shifted(darkest));
  most = static_cast<float>(shifted(brightest));
  gain = high > low ? static_cast<float>(2 / (high - low)) : 0;
  shift = static_cast<float>(-gain * (low + high) / 2);
  terms = chebyshev_terms([&](double u) {
    const double at = std::lerp(low, high, (u + 1) / 2);
    return curve.value_at((straight ? at : std::exp2(at)) - curve.log_offset);
  });
}

Encoder::Encoder(const EncodingCurve& curve, const Screen& screen, Channels channels, bool in_bt2020)
    : channels_(channels),
      in_bt2020_(in_bt2020),
      screen_(screen),
      encoded_codes_([curve, display = screen.display()](double signal) {
        const double light = std::clamp(display.emit(signal), curve.least, curve.most);
        return std::clamp(curve.value_at(light), 0.0, 1.0);
      }),
      series_(curve, screen.display()) {}

Encoder::Encoder(Channels channels)
    : channels_(channels), encoded_codes_([](double signal) { return signal; }) {}

void Encoder::encode_row(const Picture& picture, int y, const std::array<float*, 3>& out) const {
  // Where channels do not mix before the curve, a table holds all that happens to a code.
  const bool tabulated = !screen_ || (!picture.is_hdr() && channels_ == Channels::rgb && !in_bt2020_);
  for (int c = 0; c < 3; ++c) {
    if (tabulated) {
      encoded_codes_.map_row(picture, c, y, out[c]);
    } else {
      screen_->emit_row(picture, c, y, out[c]);
    }
  }
  if (channels_ == Channels::luminance) {
    HWY_DYNAMIC_DISPATCH(encode_luminance_row)(series_, picture.width(), out);
  } else if (!tabulated) {
    HWY_DYNAMIC_DISPATCH(encode_rgb_row)(series_, in_bt2020_, picture.width(), out);
  }
}

}  // namespace tmopt
#endif
