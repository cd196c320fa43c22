// The derivative of structural fidelity. A window gives each of its samples, weighted by its tap,
//   spread·(y − mean y) + cross·(x − mean x),
// where spread is twice the derivative by the test's variance and cross is that by the covariance. Blurring
// those products one by one would cancel all their digits, since x reaches 2³². So the sums down and across
// both take differences from a sample that lies in every window concerned.
#include <algorithm>
#include <array>
#include <numbers>

#include "tmopt/metrics/specialised/fidelity.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "tmopt/metrics/specialised/fidelity_gradient.cpp"
#include <hwy/foreach_target.h>

#include "tmopt/metrics/specialised/windows-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace tmopt::fidelity_gradient_kernels::HWY_NAMESPACE {
namespace {

using namespace fidelity_kernels::HWY_NAMESPACE;

// A window that deviates by less, in codes, is flat but for rounding. Its correlation is at a cusp there,
// with slopes that would swamp all others, so it is given none.
constexpr float kFlatWindow = 1e-4F;

struct WindowSlopes {
  V fidelity;
  V spread;
  V cross;
};

// p and q are the visibilities of the reference and the test.
HWY_INLINE WindowSlopes window_slopes(V p, V q, V sigma_x, V sigma_y, V covariance, float threshold) {
  const V energy = mul_add(q, q, mul_add(p, p, splat(kVisibilityStability)));
  const V deviations = mul_add(sigma_x, sigma_y, splat(kStructureStability));
  const V inverse = splat(1) / (energy * deviations);
  const V agreement = mul_add(p + p, q, splat(kVisibilityStability));
  const V shared = covariance + splat(kStructureStability);
  const V cross = agreement * inverse;
  const V fidelity = cross * shared;

  const V by_q = hn::NegMulAdd(q * fidelity, deviations * inverse, p * shared * inverse);  // half of it
  const V z = hn::Min(mul_add(sigma_y, 3 / threshold, -3), splat(2 * kNormalTailEnd));
  const V density = exp2_rough(z * z * splat(-std::numbers::log2e_v<float> / 2));
  constexpr float kPeakDensity = std::numbers::inv_sqrtpi_v<float> / std::numbers::sqrt2_v<float>;
  const V by_sigma = hn::NegMulAdd(fidelity * sigma_x, energy * inverse,
                                   by_q * density * splat(2 * kPeakDensity * 3 / threshold));
  const auto varies = sigma_y > splat(kFlatWindow);
  return {fidelity, hn::IfThenElseZero(varies, by_sigma / sigma_y), hn::IfThenElseZero(varies, cross)};
}

// Hands the slopes of rows of windows on to the samples, a block of rows at a time.
class SlopeSpreader {
 public:
  SlopeSpreader(const Plane& reference, const Plane& test)
      : reference_(reference),
        test_(test),
        columns_(test.width() - kWindow + 1),
        rings_(Plane::scratch(kKept * kRowFloats, (columns_ + kLanes - 1) / kLanes)),
        sums_(Plane::scratch(test.width(), kBlock * kSums)) {
    for (int i = 0; i < rings_.height(); ++i) std::fill_n(rings_.row(i), rings_.width(), 0.0F);
    for (int i = 0; i < sums_.height(); ++i) std::fill_n(sums_.row(i) - Plane::kMargin, sums_.stride(), 0.0F);
  }

  HWY_INLINE void put(int top, int left, V spread, V cross, V mean_x, V mean_y) {
    float* to = window_at(top, left);
    store(spread, to);
    store(cross, to + kLanes);
    store(mean_x, to + 2 * kLanes);
    store(mean_y, to + 3 * kLanes);
  }

  // For a row of samples and a vector of columns: what the windows that cover it give their centre column.
  HWY_INLINE void sum_down(int y, int left) {
    const float* xs = reference_.row(y) + left + kRadius;
    const float* ys = test_.row(y) + left + kRadius;
    // The rings have pushed these rows out of the cache since their moments were taken.
    __builtin_prefetch(xs + 2 * kLanes);
    __builtin_prefetch(ys + 2 * kLanes);
    const V centre_x = load(xs);
    const V centre_y = load(ys);
    V spreads = hn::Zero(df), crosses = spreads, slopes = spreads;
#pragma GCC unroll 11
    for (int k = 0; k < kWindow; ++k) {
      const float weight = kWindowTaps[std::abs(k - kRadius)];
      const float* from = window_at(y - k, left);
      const V spread = load(from);
      const V cross = load(from + kLanes);
      const V slope =
          mul_add(spread, centre_y - load(from + 3 * kLanes), cross * (centre_x - load(from + 2 * kLanes)));
      spreads = mul_add(spread, weight, spreads);
      crosses = mul_add(cross, weight, crosses);
      slopes = mul_add(slope, weight, slopes);
    }
    const V sums[kSums] = {spreads, crosses, slopes, centre_x, centre_y};
    float* to = sum_row(y, 0) + left;
    const ptrdiff_t stride = sums_.stride();
    const int count = columns_ - left;
#pragma GCC unroll 5
    for (int i = 0; i < kSums; ++i) store(first_lanes(sums[i], count), to + i * stride);
  }

  // Requires sum_down for the whole row.
  void sum_across(int y, float gain, float* out) {
    const float* spreads = sum_row(y, 0);
    const float* crosses = sum_row(y, 1);
    const float* slopes = sum_row(y, 2);
    const float* centres_x = sum_row(y, 3);
    const float* centres_y = sum_row(y, 4);
    const float* xs = reference_.row(y);
    const float* ys = test_.row(y);
    const int width = test_.width();
    for (int x = 0; x < width; x += kLanes) {
      const V sample_x = load(xs + x);
      const V sample_y = load(ys + x);
      V sum = hn::Zero(df);
#pragma GCC unroll 11
      for (int k = 0; k < kWindow; ++k) {
        const int left = x - k;
        const V slope =
            mul_add(load(spreads + left), sample_y - load(centres_y + left),
                    mul_add(load(crosses + left), sample_x - load(centres_x + left), load(slopes + left)));
        sum = mul_add(slope, kWindowTaps[std::abs(k - kRadius)], sum);
      }
      store(sum * splat(gain), out + x);
    }
  }

 private:
  static constexpr int kKept = kGroups * kBlock;
  static constexpr int kSums = 5;

  HWY_INLINE float* window_at(int top, int left) {
    return rings_.row(left / kLanes) + (top & (kKept - 1)) * kRowFloats;
  }
  HWY_INLINE float* sum_row(int y, int sum) { return sums_.row(y % kBlock * kSums + sum); }

  const Plane& reference_;
  const Plane& test_;
  int columns_;
  Plane rings_;  // for each vector of columns, its last rows of windows
  Plane sums_;   // 0 where there is no window
};

HWY_FLATTEN void fidelity_slope_rows(const Plane& reference, const Plane& deviation,
                                     StructuralFidelity::Thresholds thresholds, const Plane& test, int begin,
                                     int end, RowSums& sums, Plane& slope) {
  const int columns = reference.width() - kWindow + 1;
  const int rows = reference.height() - kWindow + 1;
  const auto gain = static_cast<float>(1.0 / columns / rows);
  const V zero = hn::Zero(df);
  SlopeSpreader spreader(reference, test);
  const auto sum_down = [&](int top, int left) HWY_ATTR {
    for (int y = std::max(top, begin); y < std::min(top + kBlock, end); ++y) spreader.sum_down(y, left);
  };
  const auto sum_across = [&](int top) HWY_ATTR {
    for (int y = std::max(top, begin); y < std::min(top + kBlock, end); ++y)
      spreader.sum_across(y, gain, slope.row(y));
  };

  V total = zero;
  const auto start = [&](int top) HWY_ATTR {
    const std::array<BlockPrefetcher, 3> ahead = {
        {{deviation, top + kBlock}, {test, top + kWindow - 1 + kBlock}, {slope, top}}};
    return [&, top, ahead](int left, const BlockMoments& windows) HWY_ATTR {
#pragma GCC unroll 3
      for (const BlockPrefetcher& rows_ahead : ahead) rows_ahead.fetch<float>(left);
      const Block4 sigma_x =
          array_of<kBlock>([&](int i) HWY_ATTR { return load(deviation.row(top + i) + left); });
      const Block4 sigma_y =
          array_of<kBlock>([&](int i) HWY_ATTR { return floored_sqrt(windows[i].variance_y); });
      const Block4 p = visibility(sigma_x, thresholds.reference);
      const Block4 q = visibility(sigma_y, thresholds.test);
      V sum = zero;
#pragma GCC unroll 4
      for (int i = 0; i < kBlock; ++i) {
        const Moments& window = windows[i];
        const WindowSlopes found = top + i < rows ? window_slopes(p[i], q[i], sigma_x[i], sigma_y[i],
                                                                  window.covariance, thresholds.test)
                                                  : WindowSlopes{zero, zero, zero};
        sum += found.fidelity;
        spreader.put(top + i, left, found.spread, found.cross, window.mean_x, window.mean_y);
      }
      total += first_lanes(sum, columns - left);
      sum_down(top, left);
    };
  };
  const auto finish = [&](int top) HWY_ATTR {
    if (top >= begin) sums.at(top / kBlock) = sum_lanes(total);
    total = zero;
    sum_across(top);
  };
  // The windows that reach into the run from above are made again.
  const int first = std::max(begin - (kGroups - 1) * kBlock, 0);
  for_each_block(
      reference, [&](int y) { return test.row(y); }, first, end, start, finish);

  // No window starts in the last rows.
  for (int top = deviation.height(); top < end; top += kBlock) {
    for (int left = 0; left < columns; left += kLanes) {
      for (int i = 0; i < kBlock; ++i) spreader.put(top + i, left, zero, zero, zero, zero);
      sum_down(top, left);
    }
    sum_across(top);
  }
}

}  // namespace
}  // namespace tmopt::fidelity_gradient_kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace tmopt::fidelity_gradient_kernels {
TMOPT_KERNEL(fidelity_slope_rows);
}  // namespace tmopt::fidelity_gradient_kernels

namespace tmopt {

void StructuralFidelity::Comparison::take_run_with_slopes(int begin, int end, const Plane& test,
                                                          Plane& slope) {
  fidelity_gradient_kernels::fidelity_slope_rows(fidelity_.reference_, fidelity_.deviation_,
                                                 fidelity_.thresholds_, test, begin, end, sums_, slope);
}

}  // namespace tmopt
#endif
