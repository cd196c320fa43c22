// Logarithms and powers as short minimax polynomials. Include after <hwy/foreach_target.h>.
// The error bounds hold on every target; tests/imaging/simd_math_test.cpp checks them.
#if defined(TMOPT_SIMD_MATH_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef TMOPT_SIMD_MATH_INL
#undef TMOPT_SIMD_MATH_INL
#else
#define TMOPT_SIMD_MATH_INL
#endif

#include "tmopt/imaging/simd/vector-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace tmopt::HWY_NAMESPACE {

/// c0 + c1·x + c2·x² + ...
template <class... Higher>
HWY_INLINE V polynomial(V x, float c0, Higher... higher) {
  if constexpr (sizeof...(higher) == 0) {
    return splat(c0);
  } else {
    return mul_add(polynomial(x, higher...), x, splat(c0));
  }
}

/// Splits x >= 0 into 2^exponent times a mantissa in [least, 2·least), and returns the mantissa.
HWY_INLINE V split_exponent(V x, float least, V& exponent) {
  const VI bits = hn::BitCast(di, x);
  const VI whole = hn::ShiftRight<23>(bits - hn::BitCast(di, splat(least)));
  exponent = hn::ConvertTo(df, whole);
  return hn::BitCast(df, bits - hn::ShiftLeft<23>(whole));
}

/// log₂ x, within 2e-7·max(1, |log₂ x|). Zero and denormals give about −127.
HWY_INLINE V log2_fine(V x) {
  V exponent;
  const V t = split_exponent(x, 0.70710678F, exponent) - splat(1);
  return mul_add(t,
                 polynomial(t, 1.44269477F, -0.721357149F, 0.480939445F, -0.360087216F, 0.286707457F,
                            -0.250069047F, 0.236890367F, -0.145744442F),
                 exponent);
}

/// gain·log₂ x for a positive gain, within gain·1e-4. For zero, log₂ is −126 or less, possibly −∞.
HWY_INLINE V log2_rough(V x, float gain = 1) {
#if TMOPT_AVX512
  const V exponent{_mm512_maskz_getexp_ps(0xFFFF, x.raw)};
  const V mantissa{_mm512_maskz_getmant_ps(0xFFFF, x.raw, _MM_MANT_NORM_1_2, _MM_MANT_SIGN_zero)};
#else
  const VI bits = hn::BitCast(di, x);
  const V exponent = hn::ConvertTo(df, hn::ShiftRight<23>(bits - hn::BitCast(di, splat(1))));
  const V mantissa = hn::Or(hn::BitCast(df, bits & hn::Set(di, 0x7FFFFF)), splat(1));
#endif
  return mul_add(polynomial(mantissa, gain * 4.07009034F, gain * -2.12067466F, gain * 0.645142149F,
                            gain * -0.0816157725F),
                 mantissa, mul_add(exponent, gain, gain * -2.51285447F));
}

/// That of the smallest normal float.
inline constexpr float kLeastExponent = -126;

/// whole + bias, in the bits where a float has its exponent.
HWY_INLINE VI exponent_bits(V whole, float bias = 0) {
  // Adding 1.5·2^23 leaves a whole number in the low bits, from where a shift makes it an exponent.
  return hn::ShiftLeft<23>(hn::BitCast(di, whole + splat(12582912 + bias)));
}

/// 2^x for x below 128, given the polynomial for 2^fraction. From −126 down it gives at most 2^−126.
template <class... Coefficients>
HWY_INLINE V exp2_with(V x, Coefficients... coefficients) {
#if TMOPT_AVX512
  const V fraction{_mm512_reduce_ps(x.raw, _MM_FROUND_TO_NEG_INF | _MM_FROUND_NO_EXC)};
  return V{_mm512_maskz_scalef_ps(0xFFFF, polynomial(fraction, coefficients...).raw, x.raw)};
#else
  x = hn::Max(x, splat(kLeastExponent));
  const V whole = hn::Floor(x);
  const VI exponent = exponent_bits(whole);
  return hn::BitCast(df, hn::BitCast(di, polynomial(x - whole, coefficients...)) + exponent);
#endif
}

/// Exactly exp2_with(x) + addend, in fewer instructions. Requires x to be at least kLeastExponent.
template <class... Coefficients>
HWY_INLINE V exp2_plus(V x, V addend, Coefficients... coefficients) {
#if TMOPT_AVX512
  return exp2_with(x, coefficients...) + addend;
#else
  const V whole = hn::Floor(x);
  const V power_of_two = hn::BitCast(df, exponent_bits(whole, 127));
  return mul_add(polynomial(x - whole, coefficients...), power_of_two, addend);
#endif
}

/// Keeps a larger x from wrapping round in exp2_with. AVX-512 overflows to infinity by itself.
HWY_INLINE V below_overflow(V x) { return TMOPT_AVX512 ? x : hn::Min(splat(127.99F), x); }

/// 2^x, with a relative error below 3e-7; exact at whole numbers.
HWY_INLINE V exp2_fine(V x) {
  return exp2_with(below_overflow(x), 1.0F, 0.693151312F, 0.24016445F, 0.0557999132F, 0.00901703028F,
                   0.00186713009F);
}

/// exp2_rough for an x that is known to be below 128.
HWY_INLINE V exp2_rough_bounded(V x) { return exp2_with(x, 1.0F, 0.695116787F, 0.22764499F, 0.0770670429F); }

/// 2^x, with a relative error below 1e-4; exact at whole numbers.
HWY_INLINE V exp2_rough(V x) { return exp2_rough_bounded(below_overflow(x)); }

/// x^power for x >= 0 and power > 0. Zero gives at most 2^(−126·min(power, 1)), not exactly 0.
HWY_INLINE V pow_fine(V x, float power) { return exp2_fine(log2_fine(x) * splat(power)); }
HWY_INLINE V pow_rough(V x, float power) { return exp2_rough(log2_rough(x, power)); }

/// 1/x for x from 1e-37 to 1e37, with a relative error below 1e-4.
HWY_INLINE V reciprocal_rough(V x) {
#if TMOPT_AVX512
  return V{_mm512_maskz_rcp14_ps(0xFFFF, x.raw)};
#else
  return splat(1) / x;
#endif
}

}  // namespace tmopt::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
