// One band backwards, in a single pass over rolling rows: masking, sensitivity, contrast and the expand step.
// `by_x` is the derivative of the score by x.
#include "tmopt/metrics/colorvideovdp/band_gradient.hpp"

#include <cmath>

#include "tmopt/support/parallel.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "tmopt/metrics/colorvideovdp/band_gradient.cpp"
#include <hwy/foreach_target.h>

#include <hwy/cache_control.h>

#include "tmopt/metrics/colorvideovdp/masking-inl.hpp"
#include "tmopt/metrics/colorvideovdp/response-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace tmopt::band_gradient_kernels::HWY_NAMESPACE {
namespace {

using namespace tmopt::colorvideovdp::HWY_NAMESPACE;

using colorvideovdp::Band;
using colorvideovdp::ComparedBand;
using colorvideovdp::Sensitivity;

// The transpose of the expand step, negated because a band is its level less the expanded one. It fills the
// coarse rows centred in [begin, end).
class ExpandTranspose {
 public:
  // A coarse row gathers from this many rows on each side of its centre.
  static constexpr int kRadius = 2;

  ExpandTranspose(int width, int height, int begin, int end, Image& coarser_slope)
      : width_(width),
        height_(height),
        next_((begin + 1) / 2),
        end_((end + 1) / 2),
        coarser_slope_(coarser_slope),
        rows_(Image::scratch(width, kRing)),
        tall_(Plane::scratch(width + 2 * kLanes, 1)) {}

  // Where row y is to be put. Rows must come from the top down, each followed by rows_end_at.
  ColourRows row(int y) { return rows_of(rows_, y % kRing); }

  void rows_end_at(int y) {
    for (; next_ < end_ && std::min(2 * next_ + kRadius, height_ - 1) <= y; ++next_) {
      for (int c = 0; c < 3; ++c) {
        gather_down(c, next_);
        gather_along(coarser_slope_[c].row(next_));
      }
    }
  }

 private:
  static constexpr int kRing = 2 * kRadius + 1;

  float share_of(int coarse_row, int y) const {
    if (y < 0 || y >= height_) return 0;
    const ExpandTaps taps(y);
    float share = 0;
    for (int i = 0; i < 3; ++i)
      share += std::clamp(taps.rows[i], 0, coarser_slope_.height() - 1) == coarse_row ? taps.weights[i] : 0;
    return share;
  }

  void gather_down(int channel, int coarse_row) {
    std::array<const float*, kRing> in{};
    std::array<float, kRing> shares{};
    for (int i = 0; i < kRing; ++i) {
      const int y = 2 * coarse_row - kRadius + i;
      in[i] = rows_[channel].row(std::clamp(y, 0, height_ - 1) % kRing);
      shares[i] = -2 * share_of(coarse_row, y);  // narrow_row has half the expand step's taps
    }
    float* tall = tall_.row(0);
    for (int x = 0, width = width_; x < width; x += kLanes) {
      V sum = hn::Zero(df);
#pragma GCC unroll 5
      for (int i = 0; i < kRing; ++i) sum = mul_add(load(in[i] + x), shares[i], sum);
      store(sum, tall + x);
    }
  }

  void gather_along(float* coarse) {
    float* tall = tall_.row(0);
    const int count = coarser_slope_.width();
    tall[-2] = tall[-1] = tall[width_] = tall[width_ + 1] = 0;
    narrow_row(tall, count, coarse);
    // The end samples also stood for those beyond them.
    coarse[0] += kReduceTaps[0] * tall[0];
    coarse[count - 1] += kReduceTaps[0] * tall[2 * count - 2] + kReduceTaps[1] * tall[2 * count - 1];
  }

  int width_;
  int height_;
  int next_;
  int end_;
  Image& coarser_slope_;
  Image rows_;
  Plane tall_;
};

// A response moves the score through its own difference, and through the masks around it where it is weaker
// than the reference's. The second way is a blur, so a row is finished kBlurRadius rows after it was added.
//
// The transpose of a blur with mirrored borders is that blur, with the samples on each border doubled before
// it and halved after.
class MaskingTranspose {
 public:
  explicit MaskingTranspose(const ComparedBand& compared)
      : compared_(compared),
        width_(compared.level.width()),
        height_(compared.level.height()),
        blur_(width_, height_, 3, compared.band.masking),
        pending_(Plane::scratch(width_, kPendingRows * MaskBlur::kReach)),
        work_(Plane::scratch(width_, 3 * MaskBlur::kGroup)) {}

  void add_row(const KnownPyramidRows& rows, int y) {
    differentiate_responses(rows, y);
    differentiate_differences(y);
    for (int c = 0; c < 3; ++c) {
      scale_ends(work_.row(c), 2);
      blur_.add_row(c, y, work_.row(c));
    }
  }

  HWY_FLATTEN void blur_group(int first) {
    const ptrdiff_t next_out = 3 * work_.stride();
    for (int c = 0; c < 3; ++c) {
      float* out = work_.row(c);
      const auto columns = blur_.columns(c, first);
      for (int x = 0, width = width_; x < width; x += kLanes) {
        const MaskBlur::Group by_weaker = columns(x);
#pragma GCC unroll 4
        for (int row = 0; row < MaskBlur::kGroup; ++row) store(by_weaker[row], out + row * next_out + x);
      }
    }
  }

  // Gives the slope of the level in `slope`, if that is not null, and minus that of the expanded coarser
  // level.
  void finish_row(int y, int row_in_group, Image* slope, const ColourRows against_expanded) {
    for (int c = 0; c < 3; ++c) scale_ends(work_.row(3 * row_in_group + c), 0.5F);
    const float* by_weaker = work_.row(3 * row_in_group);
    const float* kept = pending(y);
    const ptrdiff_t stride = pending_.stride();
    const float border = 1 / border_gain(y);
    const bool adds = compared_.level.is_stored();
    const ColourRows out = slope != nullptr ? rows_of(*slope, y) : ColourRows{};
    for (int x = 0, width = width_; x < width; x += kLanes) {
      const auto at = [&](int row) HWY_ATTR { return load(kept + row * stride + x); };
      V by_background = at(kByBackground);
      std::array<V, 3> by_level;
#pragma GCC unroll 3
      for (int c = 0; c < 3; ++c) {
        const V masking = load(by_weaker + c * stride + x) * splat(border);
        by_level[c] = mul_add(masking, at(kPerLevel + c), at(kByLevel + c));
        by_background = mul_add(masking, at(kPerBackground + c), by_background);
        if (slope != nullptr) store(adds ? load(out[c] + x) + by_level[c] : by_level[c], out[c] + x);
      }
      store(by_level[0] - by_background, against_expanded[0] + x);
      store(by_level[1], against_expanded[1] + x);
      store(by_level[2], against_expanded[2] + x);
    }
  }

 private:
  // What waits for the blur, as rows of pending(y); the first three are one for each channel.
  static constexpr int kPerLevel = 0;       // the weaker response's derivative by the level
  static constexpr int kPerBackground = 3;  // and by the background
  static constexpr int kByLevel = 6;        // the score's, through the differences alone
  static constexpr int kByBackground = 9;
  static constexpr int kPendingRows = 10;

  float* pending(int y) { return pending_.row(kPendingRows * (y % MaskBlur::kReach)); }
  float border_gain(int y) const { return y == 0 || y == height_ - 1 ? 2 : 1; }
  void scale_ends(float* row, float gain) const {
    row[0] *= gain;
    row[width_ - 1] *= gain;
  }

  // Leaves the responses in work_, and their own derivatives where the weaker ones' belong.
  void differentiate_responses(const KnownPyramidRows& rows, int y) {
    const Band& band = compared_.band;
    const float* nodes = band.background_node.height() > 0 ? band.background_node.row(y) : nullptr;
    const float adapting = nodes != nullptr ? 0 : Sensitivity::kNodesPerStop;
    float* values = work_.row(0);
    float* kept = pending(y);
    const ptrdiff_t stride = pending_.stride();
    for_each_response<3>(
        rows, y, width_, band.sensitivity, nodes,
        [&](int x, const std::array<Response, 3>& test, const Background& background) HWY_ATTR {
          const V log_per_background =
              hn::IfThenElseZero(background.luminance > splat(Band::kLeastBackground), background.reciprocal);
#pragma GCC unroll 3
          for (int c = 0; c < 3; ++c) {
            const auto unclamped = test[c].contrast < splat(Band::kMostContrast);
            const V log_slope = mul_add(test[c].rise, adapting, hn::IfThenElseZero(unclamped, splat(-1)));
            store(test[c].value(), values + c * stride + x);
            store(hn::IfThenElseZero(unclamped, test[c].sensitivity * background.reciprocal),
                  kept + (kPerLevel + c) * stride + x);
            store(test[c].value() * log_slope * log_per_background, kept + (kPerBackground + c) * stride + x);
          }
        });
  }

  // The masked difference is D = e / (M + e/k), with e = |t − r|^p and M = 1 + Σ weight·mask^q. A power is
  // taken as x^(p − 1) · x, so that nothing is divided by x, which may be 0. Leaves by_mask in work_.
  void differentiate_differences(int y) {
    const float per_most = compared_.band.masking.per_most;
    const float power = compared_.band.masking.difference_power;
    const auto mask_powers = compared_.band.masking.mask_powers;
    const auto cross = compared_.band.masking.cross;
    std::array<const float*, 3> masks{};
    std::array<const float*, 3> reference{};
    std::array<float, 3> weights{};
    for (int c = 0; c < 3; ++c) {
      masks[c] = compared_.masks[c].row(y);
      reference[c] = compared_.band.response[c].row(y);
      weights[c] = static_cast<float>(2 * compared_.weights[c] / width_ / height_);
    }
    float* values = work_.row(0);
    float* kept = pending(y);
    const ptrdiff_t stride = pending_.stride();
    const ptrdiff_t next_row = y + 1 < height_ ? stride : 0;
    const float border = border_gain(y);
    for (int x = 0, width = width_; x < width; x += kLanes) {
      std::array<V, 3> maskers;
      std::array<V, 3> lowered;
#pragma GCC unroll 3
      for (int c = 0; c < 3; ++c) {
        hwy::Prefetch(masks[c] + next_row + x);
        hwy::Prefetch(reference[c] + next_row + x);
        const V mask = load(masks[c] + x);
        lowered[c] = pow_rough(mask, mask_powers[c] - 1);
        maskers[c] = lowered[c] * mask;
      }
      std::array<V, 3> against_masking;
      V by_background = hn::Zero(df);
#pragma GCC unroll 3
      for (int c = 0; c < 3; ++c) {
        const V masking = mul_add(maskers[0], cross[c][0],
                                  mul_add(maskers[1], cross[c][1], mul_add(maskers[2], cross[c][2], 1.0F)));
        const V test = load(values + c * stride + x);
        const V expected = load(reference[c] + x);
        const V difference = test - expected;
        const V signed_power = hn::CopySignToAbs(pow_rough(hn::Abs(difference), power - 1), difference);
        const V excitation = signed_power * difference;
        const V per_divisor = reciprocal_rough(mul_add(excitation, per_most, masking));
        const V masked = excitation * per_divisor;
        const V common = masked * per_divisor * splat(weights[c]);
        against_masking[c] = common * masked;
        const V by_test = common * (masking * per_divisor) * (signed_power * splat(power));

        float* per_level = kept + (kPerLevel + c) * stride + x;
        float* per_background = kept + (kPerBackground + c) * stride + x;
        store(by_test * load(per_level), kept + (kByLevel + c) * stride + x);
        by_background = mul_add(by_test, load(per_background), by_background);
        const V weaker =
            hn::IfThenElseZero(hn::Abs(test) < hn::Abs(expected), hn::CopySignToAbs(splat(1), test));
        store(weaker * load(per_level), per_level);
        store(weaker * load(per_background), per_background);
      }
      store(by_background, kept + kByBackground * stride + x);
#pragma GCC unroll 3
      for (int c = 0; c < 3; ++c) {
        const V against_masker =
            mul_add(against_masking[0], cross[0][c],
                    mul_add(against_masking[1], cross[1][c], against_masking[2] * splat(cross[2][c])));
        store(against_masker * lowered[c] * splat(-mask_powers[c] * border), values + c * stride + x);
      }
    }
  }

  const ComparedBand& compared_;
  int width_;
  int height_;
  MaskBlur blur_;
  // These have the level's width, and so one stride with its planes.
  Plane pending_;
  Plane work_;
};

void band_gradient_rows(const ComparedBand& compared, int begin, int end, Image& slope,
                        Image& coarser_slope) {
  const int height = compared.level.height();
  const int top = std::max(0, begin - ExpandTranspose::kRadius);
  const int bottom = std::min(end + ExpandTranspose::kRadius, height);
  int next = std::max(0, top - kBlurRadius);
  KnownPyramidRows rows(compared.level, next, compared.coarser);
  MaskingTranspose masking(compared);
  ExpandTranspose expand(compared.level.width(), height, begin, end, coarser_slope);
  for (int first = top; first < bottom; first += MaskBlur::kGroup) {
    for (; next < std::min(first + MaskBlur::kReach, height); ++next) {
      rows.advance_to(next);
      masking.add_row(rows, next);
    }
    masking.blur_group(first);
    for (int y = first; y < std::min(first + MaskBlur::kGroup, bottom); ++y) {
      masking.finish_row(y, y - first, y >= begin && y < end ? &slope : nullptr, expand.row(y));
      expand.rows_end_at(y);
    }
  }
}

}  // namespace
}  // namespace tmopt::band_gradient_kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace tmopt::band_gradient_kernels {
TMOPT_KERNEL(band_gradient_rows);
}  // namespace tmopt::band_gradient_kernels

namespace tmopt::colorvideovdp {

Image band_gradient(const ComparedBand& compared, Image& slope) {
  Image coarser_slope = Image::scratch(compared.coarser[0].width(), compared.coarser[0].height());
  parallel_rows(compared.level.height(), [&](int begin, int end) {
    band_gradient_kernels::band_gradient_rows(compared, begin, end, slope, coarser_slope);
  });
  return coarser_slope;
}

}  // namespace tmopt::colorvideovdp
#endif
