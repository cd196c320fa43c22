// What HDR-VDP's kernels share. Include after <hwy/foreach_target.h>.
#if defined(TMOPT_HDRVDP_VECTORS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef TMOPT_HDRVDP_VECTORS_INL
#undef TMOPT_HDRVDP_VECTORS_INL
#else
#define TMOPT_HDRVDP_VECTORS_INL
#endif

#include <numbers>

#include "tmopt/imaging/simd/math-inl.hpp"
#include "tmopt/metrics/hdrvdp/sensitivity.hpp"

HWY_BEFORE_NAMESPACE();
namespace tmopt::hdrvdp::HWY_NAMESPACE {

using namespace tmopt::HWY_NAMESPACE;

/// Reads a LuminanceTable at log₂ of the luminance, plus a constant number of stops. Safe on NaN.
class TableReader {
 public:
  explicit TableReader(const LuminanceTable& table, double added_stops = 0)
      : entries_(table.entries()),
        last_(static_cast<float>(table.last_node())),
        per_stop_(static_cast<float>(last_ * kShareOfStop)),
        origin_(static_cast<float>(last_ * (0.5 + added_stops * kShareOfStop))) {}

  HWY_INLINE V operator()(V stops) const {
    const V position = clamp(mul_add(stops, per_stop_, origin_), 0, last_);
    const VI node = truncate(position);
#if TMOPT_AVX512
    // A gather costs by the element, so each fetches a value and its rise as one.
    const auto pairs = [&](__m256i nodes) HWY_ATTR {
      return V{_mm512_castpd_ps(_mm512_mask_i32gather_pd(_mm512_setzero_pd(), 0xFF, nodes, entries_, 8))};
    };
    const V low = pairs(_mm512_maskz_extracti32x8_epi32(0xFF, node.raw, 0));
    const V high = pairs(_mm512_maskz_extracti32x8_epi32(0xFF, node.raw, 1));
    const V value = hn::ConcatEven(df, high, low);
    const V rise = hn::ConcatOdd(df, high, low);
#elif HWY_TARGET == HWY_AVX2
    // Eight loads of a value with its rise take less time than two gathers.
    alignas(32) int32_t nodes[kLanes];
    hn::Store(node, di, nodes);
    const auto two = [&](int lane) HWY_ATTR {
      const auto pair = [&](int i) {
        return reinterpret_cast<const __m64*>(entries_ + 2 * ptrdiff_t{nodes[i]});
      };
      return _mm_loadh_pi(_mm_loadl_pi(_mm_setzero_ps(), pair(lane)), pair(lane + 1));
    };
    const __m256 first = _mm256_set_m128(two(4), two(0));
    const __m256 second = _mm256_set_m128(two(6), two(2));
    const V value{_mm256_shuffle_ps(first, second, _MM_SHUFFLE(2, 0, 2, 0))};
    const V rise{_mm256_shuffle_ps(first, second, _MM_SHUFFLE(3, 1, 3, 1))};
#else
    const V value = hn::GatherIndex(df, entries_, node + node);
    const V rise = hn::GatherIndex(df, entries_ + 1, node + node);
#endif
    return mul_add(position - hn::ConvertTo(df, node), rise, value);
  }

 private:
  static constexpr double kShareOfStop =
      std::numbers::ln2 / std::numbers::ln10 / (2 * LuminanceTable::kDecadesEachWay);

  const float* entries_;
  float last_;
  float per_stop_;
  float origin_;
};

// A magnitude code is a float cut to 5 bits of exponent and 11 of mantissa. It covers 2^−18 to 2^14,
// which no response reaches, to within 2.5e-4, and codes sort as their magnitudes do.
inline constexpr int kDroppedBits = 12;
inline constexpr int32_t kLeastMagnitudeBits = (127 - 18) << 23;

HWY_INLINE void store_magnitude(V value, uint16_t* to) {
  constexpr int32_t kHalfStep = 1 << (kDroppedBits - 1);
  const VI above_least = hn::BitCast(di, hn::Abs(value)) - hn::Set(di, kLeastMagnitudeBits - kHalfStep);
  const hn::Rebind<uint16_t, DF> codes;
  hn::StoreU(hn::DemoteTo(codes, hn::ShiftRight<kDroppedBits>(above_least)), codes, to);  // it saturates
}

HWY_INLINE V load_magnitude(const uint16_t* from) {
  return hn::BitCast(df, hn::ShiftLeft<kDroppedBits>(load_codes(from)) + hn::Set(di, kLeastMagnitudeBits));
}

}  // namespace tmopt::hdrvdp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
