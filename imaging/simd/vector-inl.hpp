// Short names for the float vectors of one Highway target. Include after <hwy/foreach_target.h>.
// The guard toggles, because the file is read once for each target.
#if defined(TMOPT_SIMD_VECTOR_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef TMOPT_SIMD_VECTOR_INL
#undef TMOPT_SIMD_VECTOR_INL
#else
#define TMOPT_SIMD_VECTOR_INL
#endif

#include <hwy/highway.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <type_traits>
#include <utility>

#include "tmopt/imaging/simd/kernel.hpp"

// Later versions of Highway add AVX-512 targets, for Zen 4 and Sapphire Rapids; better targets have lower
// numbers.
#define TMOPT_AVX512 (HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX3)

HWY_BEFORE_NAMESPACE();
namespace tmopt::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

using DF = hn::CappedTag<float, 16>;  // a Plane's rows are padded for 16 lanes
using DI = hn::RebindToSigned<DF>;
using V = hn::Vec<DF>;
using VI = hn::Vec<DI>;
inline constexpr DF df;
inline constexpr DI di;
inline constexpr int kLanes = static_cast<int>(hn::MaxLanes(df));

HWY_INLINE V splat(float value) { return hn::Set(df, value); }
HWY_INLINE V load(const float* from) { return hn::LoadU(df, from); }
HWY_INLINE void store(V value, float* to) { hn::StoreU(value, df, to); }

/// a·b + c
HWY_INLINE V mul_add(V a, V b, V c) { return hn::MulAdd(a, b, c); }
HWY_INLINE V mul_add(V a, float b, V c) { return hn::MulAdd(a, splat(b), c); }
HWY_INLINE V mul_add(V a, float b, float c) { return hn::MulAdd(a, splat(b), splat(c)); }
HWY_INLINE V clamp(V value, float least, float most) {
  return hn::Min(hn::Max(value, splat(least)), splat(most));
}

/// A weighted sum of three channels, such as a row of a matrix gives.
HWY_INLINE V mix(V red, V green, V blue, const std::array<double, 3>& shares) {
  return mul_add(red, shares[0], mul_add(green, shares[1], blue * splat(shares[2])));
}

/// Zeroes the lanes from `count` on, whatever they hold: the part of a row's last vector that is padding.
HWY_INLINE V first_lanes(V value, int count) {
  return count >= kLanes ? value : hn::IfThenElseZero(hn::FirstN(df, static_cast<size_t>(count)), value);
}

HWY_INLINE float sum_lanes(V value) { return hn::GetLane(hn::SumOfLanes(df, value)); }

HWY_INLINE VI load_codes(const uint16_t* from) {
  return hn::PromoteTo(di, hn::LoadU(hn::Rebind<uint16_t, DF>(), from));
}

/// Code values from 0 to 255. If they are `deep`, of 16 bits, they are rounded to 8.
HWY_INLINE V load_bytes(const uint16_t* from, bool deep) {
  const V code = hn::ConvertTo(df, load_codes(from));
  return deep ? hn::Round(code * splat(1.0F / 257)) : code;
}

/// Rounds to the nearest code. Requires values from 0 to 65535.
HWY_INLINE void store_codes(V value, uint16_t* to) {
  const hn::Rebind<uint16_t, DF> codes;
#if TMOPT_AVX512
  hn::StoreU(hn::Vec<decltype(codes)>{_mm512_maskz_cvtepi32_epi16(
                 0xFFFF, _mm512_maskz_cvtps_epi32(0xFFFF, value.raw))},
             codes, to);
#elif HWY_TARGET == HWY_AVX2
  hn::StoreU(hn::DemoteTo(codes, VI{_mm256_cvtps_epi32(value.raw)}), codes, to);
#else
  hn::StoreU(hn::DemoteTo(codes, hn::NearestInt(value)), codes, to);
#endif
}

/// The same for two vectors in a row, which AVX2 narrows in one go.
HWY_INLINE void store_codes(V first, V second, uint16_t* to) {
#if HWY_TARGET == HWY_AVX2
  const __m256i both = _mm256_packus_epi32(_mm256_cvtps_epi32(first.raw), _mm256_cvtps_epi32(second.raw));
  _mm256_storeu_si256(reinterpret_cast<__m256i*>(to), _mm256_permute4x64_epi64(both, 0xD8));
#else
  store_codes(first, to);
  store_codes(second, to + kLanes);
#endif
}

/// Splits 2·kLanes consecutive samples into those at even and at odd places.
HWY_INLINE void load_pairs(const float* from, V& even, V& odd) {
#if HWY_TARGET == HWY_SCALAR
  even = load(from);
  odd = load(from + 1);
#else
  const V low = load(from);
  const V high = load(from + kLanes);
  even = hn::ConcatEven(df, high, low);
  odd = hn::ConcatOdd(df, high, low);
#endif
}

/// The inverse of load_pairs.
HWY_INLINE void store_pairs(V even, V odd, float* to) {
#if TMOPT_AVX512
  // Two shuffles, where Highway 1.0 takes four.
  const __m512i low = _mm512_setr_epi32(0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23);
  const __m512i high = _mm512_add_epi32(low, _mm512_set1_epi32(8));
  store(V{_mm512_permutex2var_ps(even.raw, low, odd.raw)}, to);
  store(V{_mm512_permutex2var_ps(even.raw, high, odd.raw)}, to + kLanes);
#else
  hn::StoreInterleaved2(even, odd, df, to);
#endif
}

/// The samples that begin kOffset lanes from `from`, which is on a vector's boundary. `around` holds the
/// vectors before, at and after it. With AVX-512 every other load would straddle two cache lines.
template <int kOffset>
HWY_INLINE V load_shifted([[maybe_unused]] const float* from,
                          [[maybe_unused]] const std::array<V, 3>& around) {
#if TMOPT_AVX512
  constexpr int kLow = kOffset < 0 ? 0 : 1;
  return hn::BitCast(df, VI{_mm512_maskz_alignr_epi32(0xFFFF, hn::BitCast(di, around[kLow + 1]).raw,
                                                      hn::BitCast(di, around[kLow]).raw, kOffset & 15)});
#elif HWY_TARGET == HWY_AVX2
  // Shuffles take the near offsets and loads the far ones, so that they share the work.
  if constexpr (kOffset > 0 && kOffset < 4) {
    return hn::CombineShiftRightBytes<4 * kOffset>(df, load(from + 4), around[1]);
  } else if constexpr (kOffset < 0 && kOffset > -4) {
    return hn::CombineShiftRightBytes<4 * (4 + kOffset)>(df, around[1], load(from - 4));
  } else {
    return load(from + kOffset);
  }
#else
  return load(from + kOffset);
#endif
}

/// Rounds towards zero, without the saturation of Highway's conversion. Out of range it gives anything.
HWY_INLINE VI truncate(V value) {
#if TMOPT_AVX512
  return VI{_mm512_maskz_cvttps_epi32(0xFFFF, value.raw)};
#elif HWY_TARGET == HWY_AVX2
  return VI{_mm256_cvttps_epi32(value.raw)};
#else
  return hn::ConvertTo(di, value);
#endif
}

template <class Value, int... kIndex>
HWY_INLINE auto array_at(const Value& value, std::integer_sequence<int, kIndex...>) {
  return std::array{value(kIndex)...};
}

/// {value(0), value(1), ...}, for the channels or the rows that a kernel works on side by side.
template <int kCount, class Value>
HWY_INLINE auto array_of(const Value& value) {
  return array_at(value, std::make_integer_sequence<int, kCount>());
}

/// Gives step(x), an array of vectors, for x = 0, kLanes, 2·kLanes and so on, but begins each a turn early.
/// A long chain of arithmetic that is cut in two by this does not clog the processor's queues.
/// `step` goes one vector past the row's end. A Plane's margin has room for two of these in series.
template <class Step>
class Ahead {
 public:
  explicit HWY_INLINE Ahead(Step step) : step_(step) { begin(0); }

  HWY_INLINE auto operator()(int x) {
    const auto ready = array_of<kCount>([&](int i) HWY_ATTR { return next_[i]; });
    begin(x + kLanes);
    return ready;
  }

 private:
  static constexpr int kCount = std::tuple_size_v<std::invoke_result_t<Step, int>>;

  // A vector at a time: GCC copies a whole array through memory, in pieces that stall the loads after it.
  HWY_INLINE void begin(int x) {
    const auto begun = step_(x);
#pragma GCC unroll 4
    for (int i = 0; i < kCount; ++i) next_[i] = begun[i];
  }

  Step step_;
  std::array<V, kCount> next_;
};

/// table[index] for a table of 32 entries. Requires indices from 0 to 31.
HWY_INLINE V look_up_32(const float* table, VI index) {
#if TMOPT_AVX512
  return V{_mm512_permutex2var_ps(load(table).raw, index.raw, load(table + kLanes).raw)};
#else
  return hn::GatherIndex(df, table, index);
#endif
}

/// As look_up_32, in two tables at once. Where the indices lie within a vector's length of each other it
/// permutes, which on AVX2 takes a tenth of the time of gathering.
class NearbyLookUp {
 public:
  explicit HWY_INLINE NearbyLookUp(VI index) : index_(index) {
#if !TMOPT_AVX512 && HWY_TARGET != HWY_SCALAR
    first_ = std::clamp(hn::GetLane(index) - kLanes / 2, 0, 32 - kLanes);
    const VI lane = index - hn::Set(di, first_);
    nearby_ = hn::AllTrue(di, hn::And(lane, hn::Set(di, ~(kLanes - 1))) == hn::Zero(di));
    if (nearby_) index_ = lane;
#endif
  }

  HWY_INLINE std::array<V, 2> operator()(const float* one, const float* other) const {
    if (HWY_UNLIKELY(!nearby_)) return {look_up_32(one, index_), look_up_32(other, index_)};
    const auto lanes = hn::IndicesFromVec(df, index_);
    return {hn::TableLookupLanes(load(one + first_), lanes),
            hn::TableLookupLanes(load(other + first_), lanes)};
  }

 private:
  VI index_;
  int first_ = 0;
  bool nearby_ = false;
};

}  // namespace tmopt::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
