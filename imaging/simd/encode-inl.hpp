// The last step of every tone mapper: from relative light to code values.
#if defined(TMOPT_SIMD_ENCODE_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef TMOPT_SIMD_ENCODE_INL
#undef TMOPT_SIMD_ENCODE_INL
#else
#define TMOPT_SIMD_ENCODE_INL
#endif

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
    gain_ = srgb ? 1.055F * top : top;
    offset_ = srgb ? -0.055F * top : 0;
    toe_end_ = srgb ? std::log2(0.0031308F) : -HUGE_VALF;
    toe_gain_ = 12.92F * top;
  }

  /// Stores the codes for 2^stops of the display's white, clipped there.
  HWY_INLINE void store_stops(V stops, uint16_t* to) const {
    stops = hn::Min(stops, hn::Zero(df));
    // Both pieces of sRGB are a power of two, so choosing the argument first saves one.
    const auto in_toe = stops < splat(toe_end_);
    const V power = exp2_fine(hn::IfThenElse(in_toe, stops, stops * splat(power_)));
    store_codes(hn::IfThenElse(in_toe, power * splat(toe_gain_), mul_add(power, gain_, offset_)), to);
  }

  /// Stores the codes for light relative to the display's white, clipped to 0..1.
  HWY_INLINE void store_linear(V light, uint16_t* to) const {
    store_stops(log2_fine(hn::IfThenElseZero(light > hn::Zero(df), light)), to);
  }

 private:
  float power_;
  float gain_;
  float offset_;
  float toe_end_;
  float toe_gain_;
};

}  // namespace tmopt::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
