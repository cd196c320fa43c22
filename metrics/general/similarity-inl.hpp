// What the gradient metrics share. Include after <hwy/foreach_target.h>.
#if defined(TMOPT_GENERAL_SIMILARITY_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef TMOPT_GENERAL_SIMILARITY_INL
#undef TMOPT_GENERAL_SIMILARITY_INL
#else
#define TMOPT_GENERAL_SIMILARITY_INL
#endif

#include "tmopt/imaging/simd/vector-inl.hpp"
#include "tmopt/metrics/general/shrink.hpp"

HWY_BEFORE_NAMESPACE();
namespace tmopt::HWY_NAMESPACE {

/// 1 − (2ab + c) / (a² + b² + c), in a form that is exactly 0 where a = b.
HWY_INLINE V dissimilarity(V a, V b, float c) {
  return (a - b) * (a - b) / mul_add(a, a, mul_add(b, b, splat(c)));
}

/// Explicitly fused, so that equal arguments give equal bits wherever it is inlined.
HWY_INLINE V length(V across, V down) { return hn::Sqrt(mul_add(across, across, down * down)); }

struct Gradient {
  V across;
  V down;

  HWY_INLINE V magnitude() const { return length(across, down); }
};

/// The 3×3 gradients of one row: central differences, smoothed at right angles to them.
class GradientRow {
 public:
  static GradientRow prewitt(const BorderedPlane& plane, int y) { return {plane, y, 1.0F / 3, 1.0F / 3}; }
  static GradientRow scharr(const BorderedPlane& plane, int y) { return {plane, y, 3.0F / 16, 10.0F / 16}; }

  HWY_INLINE Gradient at(int x) const {
    const V falling = load(below_ + x + 1) - load(above_ + x - 1);
    const V rising = load(above_ + x + 1) - load(below_ + x - 1);
    return {mul_add(falling + rising, outer_, (load(level_ + x + 1) - load(level_ + x - 1)) * splat(inner_)),
            mul_add(falling - rising, outer_, (load(below_ + x) - load(above_ + x)) * splat(inner_))};
  }

 private:
  GradientRow(const BorderedPlane& plane, int y, float outer, float inner)
      : above_(plane.row(y - 1)),
        level_(plane.row(y)),
        below_(plane.row(y + 1)),
        outer_(outer),
        inner_(inner) {}

  const float* above_;
  const float* level_;
  const float* below_;
  float outer_;
  float inner_;
};

}  // namespace tmopt::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
