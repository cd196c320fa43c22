// From BT.709 RGB to CIELAB under D65. Include after <hwy/foreach_target.h>.
#if defined(TMOPT_COLOUR_LAB_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef TMOPT_COLOUR_LAB_INL
#undef TMOPT_COLOUR_LAB_INL
#else
#define TMOPT_COLOUR_LAB_INL
#endif

#include <array>

#include "tmopt/imaging/simd/math-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace tmopt::HWY_NAMESPACE {

using Triple = std::array<V, 3>;

template <class Sample>
HWY_INLINE Triple load_triple(const std::array<Sample*, 3>& rows, int x) {
  return {load(rows[0] + x), load(rows[1] + x), load(rows[2] + x)};
}

HWY_INLINE void store_triple(const Triple& values, const std::array<float*, 3>& rows, int x) {
  store(values[0], rows[0] + x);
  store(values[1], rows[1] + x);
  store(values[2], rows[2] + x);
}

/// Relative light for an sRGB signal, which is clipped to 0..1.
HWY_INLINE V decode_srgb(V signal) {
  signal = clamp(signal, 0, 1);
  return hn::IfThenElse(signal <= splat(0.04045F), signal * splat(1 / 12.92F),
                        pow_fine(mul_add(signal, 1 / 1.055F, 0.055F / 1.055F), 2.4F));
}

HWY_INLINE Triple decode_srgb(const Triple& signal) {
  return {decode_srgb(signal[0]), decode_srgb(signal[1]), decode_srgb(signal[2])};
}

// The shares of red and of blue in X, Y and Z over those of white. Green has the rest of 1.
inline constexpr std::array<float, 3> kRedShares = {0.412386563F / 0.950428545F, 0.212636822F,
                                                    0.0193306202F / 1.088900371F};
inline constexpr std::array<float, 3> kBlueShares = {0.180450491F / 0.950428545F, 0.0721801965F,
                                                     0.950372587F / 1.088900371F};

/// X, Y and Z over those of white, for RGB relative to white. Grey gives three equal values, exactly.
HWY_INLINE Triple to_xyz(const Triple& rgb) {
  const auto component = [&](int i) HWY_ATTR {
    return mul_add(rgb[0] - rgb[1], kRedShares[i], mul_add(rgb[2] - rgb[1], kBlueShares[i], rgb[1]));
  };
  return {component(0), component(1), component(2)};
}

HWY_INLINE V lab_response(V ratio) {
  constexpr float kKnee = 6.0F / 29;
  return hn::IfThenElse(ratio > splat(kKnee * kKnee * kKnee), pow_fine(ratio, 1.0F / 3),
                        mul_add(ratio, 1 / (3 * kKnee * kKnee), 4.0F / 29));
}

/// L*, a* and b* for RGB relative to white.
HWY_INLINE Triple to_lab(const Triple& rgb) {
  const Triple xyz = to_xyz(rgb);
  const V y = lab_response(xyz[1]);
  return {mul_add(y, 116, -16), (lab_response(xyz[0]) - y) * splat(500),
          (y - lab_response(xyz[2])) * splat(200)};
}

}  // namespace tmopt::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
