// The last step of every tone mapper: from relative light to code values.
#if defined(TMOPT_SIMD_ENCODE_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef TMOPT_SIMD_ENCODE_INL
#undef TMOPT_SIMD_ENCODE_INL
#else
#define TMOPT_SIMD_ENCODE_INL
#endif

#include <array>
#include <cmath>

#include "tmopt/imaging/simd/math-inl.hpp"
#include "tmopt/imaging/transfer.hpp"

HWY_BEFORE_NAMESPACE();
namespace tmopt::HWY_NAMESPACE {

/// Applies the inverse of a display's transfer function and rounds to a bit depth.
class CodeEncoder {
 public:
  CodeEncoder(const Transfer& transfer, int max_code) {
    const bool srgb = transfer.kind != Transfer::Kind::power;
    const auto top = static_cast<float>(max_code);
    power_ = static_cast<float>(1 / (srgb ? 2.4 : transfer.gamma));
    const float gain = srgb ? 1.055F * top : top;
    for (float& coefficient : gain_polynomial_) coefficient *= gain;
    offset_ = srgb ? -0.055F * top : 0;
    toe_end_ = srgb ? std::log2(0.0031308F) * power_ : kLeastExponent;
  }

  /// What store_row wants the stops multiplied by, which a caller can fold into its own arithmetic.
  float power() const { return power_; }

  /// Stores a row's codes for 2^stops of the display's white, clipped there. scaled(x) gives the stops times
  /// power(), up to a vector past the row's end.
  template <class Scaled>
  HWY_INLINE void store_row(int width, uint16_t* to, const Scaled& scaled) const {
    for (int x = 0; x < width; x += 2 * kLanes) {
      const V first = scaled(x);
      const V second = scaled(x + kLanes);
      // In most pictures few pixels lie in the toe, and those lie together. Both branches give equal codes.
      if (HWY_LIKELY(hn::AllTrue(df, hn::And(first >= splat(toe_end_), second >= splat(toe_end_))))) {
        store_codes(code_above_toe(first), code_above_toe(second), to + x);
      } else {
        store_codes(code_for(first), code_for(second), to + x);
      }
    }
  }

  /// Stores the codes for light relative to the display's white, clipped to 0..1.
  HWY_INLINE void store_linear(V light, uint16_t* to) const {
    const V stops = log2_fine(hn::IfThenElseZero(light > hn::Zero(df), light));
    store_codes(code_for(stops * splat(power_)), to);
  }

 private:
  HWY_INLINE V code_above_toe(V scaled) const {
    return code_at(hn::Min(scaled, hn::Zero(df)), splat(offset_));
  }

  // Both pieces of sRGB are a power of two, so choosing the argument first saves one.
  HWY_INLINE V code_for(V scaled) const {
    constexpr float kToeGainStops = 3.61429117F;  // log₂(12.92 / 1.055)
    const auto above_toe = scaled >= splat(toe_end_);
    const V in_toe = hn::Max(mul_add(scaled, 2.4F, kToeGainStops), splat(kLeastExponent));
    return code_at(hn::IfThenElse(above_toe, hn::Min(scaled, hn::Zero(df)), in_toe),
                   hn::IfThenElseZero(above_toe, splat(offset_)));
  }

  // Requires an exponent from kLeastExponent to 0.
  HWY_INLINE V code_at(V exponent, V offset) const {
    const auto& c = gain_polynomial_;
    return exp2_plus(exponent, offset, c[0], c[1], c[2], c[3], c[4], c[5]);
  }

  float power_;
  // That of exp2_fine, times the gain.
  std::array<float, 6> gain_polynomial_ = {1.0F,          0.693151312F,   0.24016445F,
                                           0.0557999132F, 0.00901703028F, 0.00186713009F};
  float offset_;
  float toe_end_;
};

}  // namespace tmopt::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
