#include "tmopt/metrics/specialised/luminance.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "tmopt/support/parallel.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "tmopt/metrics/specialised/luminance.cpp"
#include <hwy/foreach_target.h>

#include "tmopt/metrics/specialised/vectors-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace tmopt::luminance_kernels::HWY_NAMESPACE {
namespace {

using namespace tmopt::HWY_NAMESPACE;

// In double precision, because taking the minimum away can cancel most of the digits.
HWY_INLINE hn::Vec<DD> luminance_at(const Image& image, const ChannelWeights& weights, int x, int y) {
  auto sum = hn::Zero(dd);
#pragma GCC unroll 3
  for (int c = 0; c < 3; ++c) {
    const auto sample = load_doubles(image[c].row(y) + x);
    sum = hn::MulAdd(sample, hn::Set(dd, weights[c]), sum);
  }
  return sum;
}

void luminance_range(const Image& image, const ChannelWeights& weights, int y, double& least, double& most) {
  auto low = hn::Set(dd, HUGE_VAL);
  auto high = hn::Zero(dd);
  for (int x = 0; x < image.width(); x += kDoubleLanes) {
    const auto inside = hn::FirstN(dd, static_cast<size_t>(std::min(image.width() - x, kDoubleLanes)));
    const auto value = luminance_at(image, weights, x, y);
    low = hn::Min(low, hn::IfThenElse(inside, value, low));
    high = hn::Max(high, hn::IfThenElseZero(inside, value));
  }
  least = hn::GetLane(hn::MinOfLanes(dd, low));
  most = hn::GetLane(hn::MaxOfLanes(dd, high));
}

void stretch_row(const Image& image, const ChannelWeights& weights, double least, double gain, int y,
                 float* out) {
  const hn::Rebind<float, DD> floats;
  for (int x = 0; x < image.width(); x += kDoubleLanes) {
    // What lies past the end must not steer the shortcuts that whole vectors take later.
    const auto inside = hn::FirstN(dd, static_cast<size_t>(std::min(image.width() - x, kDoubleLanes)));
    const auto value = (hn::IfThenElseZero(inside, luminance_at(image, weights, x, y)) - hn::Set(dd, least)) *
                       hn::Set(dd, gain);
    hn::StoreU(hn::DemoteTo(floats, value), floats, out + x);
  }
}

void luma_row(const Picture& picture, const ChannelWeights& weights, int y, float* out) {
  const uint16_t* red = picture.codes(0).row(y);
  const uint16_t* green = picture.codes(1).row(y);
  const uint16_t* blue = picture.codes(2).row(y);
  const V red_weight = splat(static_cast<float>(weights[0]));
  const V green_weight = splat(static_cast<float>(weights[1]));
  const V blue_weight = splat(static_cast<float>(weights[2]));
  const bool deep = picture.bit_depth() > 8;
  const int width = picture.width();
  for (int x = 0; x < width; x += kLanes) {
    const V sum = mul_add(load_bytes(red + x, deep), red_weight, load_bytes(blue + x, deep) * blue_weight);
    store(mul_add(load_bytes(green + x, deep), green_weight, sum), out + x);
  }
}

void block_means(const float* upper, const float* lower, int width, float* out) {
  for (int x = 0; x < width / 2; x += kLanes) {
    V upper_left, upper_right, lower_left, lower_right;
    load_pairs(upper + 2 * x, upper_left, upper_right);
    load_pairs(lower + 2 * x, lower_left, lower_right);
    store(((upper_left + upper_right) + (lower_left + lower_right)) * splat(0.25F), out + x);
  }
  if (width % 2 != 0) out[width / 2] = (upper[width - 1] + lower[width - 1]) / 2;
}

void add_block_slopes(const float* by_means, float share, float gain, int width, float* slopes) {
  for (int x = 0; 2 * x < width; x += kLanes) {
    V left, right;
    load_pairs(slopes + 2 * x, left, right);
    const V added = load(by_means + x) * splat(share);
    store_pairs(mul_add(left, gain, added), mul_add(right, gain, added), slopes + 2 * x);
  }
  if (width % 2 != 0) slopes[width - 1] += by_means[width / 2] * share;
}

}  // namespace
}  // namespace tmopt::luminance_kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace tmopt::luminance_kernels {
TMOPT_KERNEL(luminance_range);
TMOPT_KERNEL(stretch_row);
TMOPT_KERNEL(luma_row);
TMOPT_KERNEL(block_means);
TMOPT_KERNEL(add_block_slopes);
}  // namespace tmopt::luminance_kernels

namespace tmopt {

Plane stretched_luminance(const Scene& scene, const ChannelWeights& weights) {
  std::vector<double> row_least(scene.height());
  std::vector<double> row_most(scene.height());
  parallel_rows(scene.height(), [&](int begin, int end) {
    for (int y = begin; y < end; ++y) {
      luminance_kernels::luminance_range(*scene.image, weights, y, row_least[y], row_most[y]);
    }
  });
  const double least = *std::min_element(row_least.begin(), row_least.end());
  const double range = *std::max_element(row_most.begin(), row_most.end()) - least;
  Plane stretched(scene.width(), scene.height());
  if (range <= 0) return stretched;

  // The factor that is rounded applies to cd/m². One that would round to 0, or overflows, stays as it is.
  const double exact_gain = (0x1p32 - 1) / range;
  const double factor = std::round(exact_gain / scene.scale);
  const double gain = std::isnormal(factor) ? factor * scene.scale : exact_gain;
  parallel_rows(scene.height(), [&](int begin, int end) {
    for (int y = begin; y < end; ++y) {
      luminance_kernels::stretch_row(*scene.image, weights, least, gain, y, stretched.row(y));
    }
  });
  return stretched;
}

const float* LumaRows::make(int y) {
  luminance_kernels::luma_row(picture_, weights_, y, rows_.row(y % kKept));
  return row(y);
}

void halve_rows(const float* upper, const float* lower, int width, float* out) {
  luminance_kernels::block_means(upper, lower, width, out);
}

void add_halved_slopes(const Plane& by_halved, float gain, int y, Plane& slope) {
  const bool unpaired = y % 2 == 0 && y + 1 == slope.height();
  luminance_kernels::add_block_slopes(by_halved.row(y / 2), unpaired ? 0.5F : 0.25F, gain, slope.width(),
                                      slope.row(y));
}

}  // namespace tmopt
#endif
