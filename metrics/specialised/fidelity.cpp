#include "tmopt/metrics/specialised/fidelity.hpp"

#include <algorithm>
#include <array>
#include <utility>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "tmopt/metrics/specialised/fidelity.cpp"
#include <hwy/foreach_target.h>

#include "tmopt/metrics/specialised/windows-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace tmopt::fidelity_kernels::HWY_NAMESPACE {
namespace {

HWY_FLATTEN void deviation_rows(const Plane& reference, int begin, int end, Plane& deviation) {
  const auto start = [&](int top) HWY_ATTR {
    return [&deviation, top](int left, const BlockMoments& moments) HWY_ATTR {
#pragma GCC unroll 4
      for (int i = 0; i < kBlock; ++i) {
        store(hn::Sqrt(hn::Max(moments[i].variance_y, hn::Zero(df))), deviation.row(top + i) + left);
      }
    };
  };
  const auto rows = [&](int y) { return reference.row(y); };
  for_each_block(reference, rows, begin, end, start, [](int) {});
}

HWY_INLINE V local_fidelity(V p, V q, V deviations, V covariance) {
  return (mul_add(p + p, q, splat(kVisibilityStability)) * (covariance + splat(kStructureStability))) /
         (mul_add(q, q, mul_add(p, p, splat(kVisibilityStability))) * deviations);
}

// Puts the sum of each block's fidelities in sums 0, and the number of windows left out in sums 1.
HWY_FLATTEN void fidelity_rows(const Plane& reference, const Plane& deviation,
                               StructuralFidelity::Thresholds thresholds, StructuralFidelity::TestRows test,
                               const Picture* source, int begin, int end, RowSums& sums, Plane* local) {
  const int columns = reference.width() - kWindow + 1;
  const int rows = reference.height() - kWindow + 1;
  const float surely_seen = thresholds.reference * (1 + kNormalTailEnd / 3);
  const V zero = hn::Zero(df);
  V total = zero;
  V left_out = zero;
  const auto start = [&](int top) HWY_ATTR {
    const BlockPrefetcher next_deviation(deviation, top + kBlock);
    std::array<BlockPrefetcher, 3> next_codes;
    for (int c = 0; c < 3 && source != nullptr; ++c) {
      next_codes[c] = BlockPrefetcher(source->codes(c), top + kWindow - 1 + kBlock);
    }
    const float* sigmas = deviation.row(top);
    const ptrdiff_t stride = deviation.stride();
    const int count = std::min(kBlock, rows - top);
    return [=, &total, &left_out](int left, const BlockMoments& windows) HWY_ATTR {
      const auto block_sum = [&](const Block4& values) HWY_ATTR {
        V sum = values[0];
#pragma GCC unroll 3
        for (int i = 1; i < kBlock; ++i) sum = i < count ? sum + values[i] : sum;
        return first_lanes(sum, columns - left);
      };
      next_deviation.fetch<float>(left);
      const Block4 sigma_y =
          array_of<kBlock>([&](int i) HWY_ATTR { return floored_sqrt(windows[i].variance_y); });
      const Block4 sigma_x =
          array_of<kBlock>([&](int i) HWY_ATTR { return load(sigmas + i * stride + left); });
      const Block4 q = visibility(sigma_y, thresholds.test);
      const auto fidelity_for = [&](const Block4& p) HWY_ATTR {
        return array_of<kBlock>([&](int i) HWY_ATTR {
          return local_fidelity(p[i], q[i], mul_add(sigma_x[i], sigma_y[i], splat(kStructureStability)),
                                windows[i].covariance);
        });
      };
      const V one = splat(1);
      Block4 fidelity;
      if (thresholds.relative) {
        const Block4 contrast =
            array_of<kBlock>([&](int i) HWY_ATTR { return sigma_x[i] / windows[i].mean_x; });
        const Block4 all = fidelity_for(visibility(contrast, thresholds.reference));
        // A window that is left out shows as perfect in the map, and its 1 comes off the sum later.
        fidelity = array_of<kBlock>(
            [&](int i) HWY_ATTR { return hn::IfThenElse(windows[i].mean_x > zero, all[i], one); });
        left_out = left_out + block_sum(array_of<kBlock>([&](int i) HWY_ATTR {
                     return hn::IfThenZeroElse(windows[i].mean_x > zero, one);
                   }));
      } else if (hn::AllFalse(df, hn::Min(hn::Min(sigma_x[0], sigma_x[1]), hn::Min(sigma_x[2], sigma_x[3])) <
                                      splat(surely_seen))) {
        // The usual case: next to 2³², TMQI's thresholds are tiny.
        fidelity = fidelity_for({one, one, one, one});
      } else {
        fidelity = fidelity_for(visibility(sigma_x, thresholds.reference));
      }
      total = total + block_sum(fidelity);
      if (local != nullptr) {
#pragma GCC unroll 4
        for (int i = 0; i < kBlock; ++i) {
          if (i < count) store(fidelity[i], local->row(top + i) + left);
        }
      }
      if (source != nullptr) {
#pragma GCC unroll 3
        for (const BlockPrefetcher& codes : next_codes) codes.fetch<uint16_t>(left);
      }
    };
  };
  const auto finish = [&](int top) HWY_ATTR {
    sums.at(top / kBlock, 0) = sum_lanes(total);
    sums.at(top / kBlock, 1) = sum_lanes(left_out);
    total = left_out = zero;
  };
  for_each_block(reference, test, begin, end, start, finish);
}

}  // namespace
}  // namespace tmopt::fidelity_kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace tmopt::fidelity_kernels {
TMOPT_KERNEL(deviation_rows);
TMOPT_KERNEL(fidelity_rows);
}  // namespace tmopt::fidelity_kernels

namespace tmopt {

namespace {

using fidelity_kernels::HWY_NAMESPACE::kBlock;

int windows_along(int side) { return side - StructuralFidelity::kWindow + 1; }
int blocks_in(int rows) { return (rows + kBlock - 1) / kBlock; }

}  // namespace

StructuralFidelity::StructuralFidelity(Plane reference, const Thresholds& thresholds)
    : reference_(std::move(reference)),
      deviation_(windows_along(reference_.width()), blocks_in(windows_along(reference_.height())) * kBlock),
      thresholds_(thresholds) {
  for_each_run(
      [&](int begin, int end) { fidelity_kernels::deviation_rows(reference_, begin, end, deviation_); });
}

void StructuralFidelity::for_each_run(FunctionRef<void(int, int)> run) const {
  // Runs hold whole blocks, so that the rounding is the same however the rows are shared out.
  const int height = reference_.height();
  parallel_rows(height, [&](int begin, int end) {
    run(blocks_in(begin) * kBlock, std::min(blocks_in(end) * kBlock, height));
  });
}

StructuralFidelity::Comparison::Comparison(const StructuralFidelity& fidelity, bool with_map)
    : fidelity_(fidelity), sums_(blocks_in(fidelity.deviation_.height()), 2) {
  if (with_map) local_ = Plane(fidelity.deviation_.width(), windows_along(fidelity.reference_.height()));
}

void StructuralFidelity::Comparison::take_run(int begin, int end, TestRows test, const Picture* source) {
  fidelity_kernels::fidelity_rows(fidelity_.reference_, fidelity_.deviation_, fidelity_.thresholds_, test,
                                  source, begin, end, sums_, local_.width() > 0 ? &local_ : nullptr);
}

double StructuralFidelity::Comparison::mean() const {
  const Plane& reference = fidelity_.reference_;
  const double all =
      static_cast<double>(windows_along(reference.width())) * windows_along(reference.height());
  const double left_out = sums_.total(1);
  return std::min((sums_.total(0) - left_out) / std::max(all - left_out, 1.0), 1.0);
}

void StructuralFidelity::Comparison::add_error(double weight, int octaves, Plane& map) const {
  const auto nearest = [&](int at, int windows) {
    return std::clamp((at >> octaves) - kWindow / 2, 0, windows - 1);
  };
  for (int y = 0; y < map.height(); ++y) {
    const float* local = local_.row(nearest(y, local_.height()));
    float* out = map.row(y);
    for (int x = 0; x < map.width(); ++x) {
      out[x] += static_cast<float>(weight) * std::clamp(1 - local[nearest(x, local_.width())], 0.0F, 1.0F);
    }
  }
}

}  // namespace tmopt
#endif
