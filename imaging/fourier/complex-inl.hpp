// Vectors of complex samples, with the parts in separate registers. Include after <hwy/foreach_target.h>.
#if defined(TMOPT_FOURIER_COMPLEX_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef TMOPT_FOURIER_COMPLEX_INL
#undef TMOPT_FOURIER_COMPLEX_INL
#else
#define TMOPT_FOURIER_COMPLEX_INL
#endif

#include "tmopt/imaging/fourier/lines.hpp"
#include "tmopt/imaging/simd/vector-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace tmopt::lines::HWY_NAMESPACE {

using namespace tmopt::HWY_NAMESPACE;

struct Complex {
  V re;
  V im;
};

HWY_INLINE Complex operator+(Complex a, Complex b) { return {a.re + b.re, a.im + b.im}; }
HWY_INLINE Complex operator-(Complex a, Complex b) { return {a.re - b.re, a.im - b.im}; }
HWY_INLINE Complex operator*(Complex a, Complex b) {
  return {hn::NegMulAdd(a.im, b.im, a.re * b.re), mul_add(a.re, b.im, a.im * b.re)};
}

/// a + i·b and a − i·b
HWY_INLINE Complex plus_turned(Complex a, Complex b) { return {a.re - b.im, a.im + b.re}; }
HWY_INLINE Complex minus_turned(Complex a, Complex b) { return {a.re + b.im, a.im - b.re}; }

HWY_INLINE Complex load_line(const float* line, ptrdiff_t at) {
  Complex z;
  load_pairs(line + 2 * at, z.re, z.im);
  return z;
}

HWY_INLINE Complex load_rows(Factors rows, ptrdiff_t at) {
  return {load(rows.real + at), load(rows.imaginary + at)};
}
HWY_INLINE void store_line(Complex z, float* line, ptrdiff_t at) { store_pairs(z.re, z.im, line + 2 * at); }

}  // namespace tmopt::lines::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
