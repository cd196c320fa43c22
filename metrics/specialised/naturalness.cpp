// Statistical naturalness (Yeganeh and Wang 2013): how likely a picture's brightness and contrast are.
#include "tmopt/metrics/specialised/naturalness.hpp"

#include <algorithm>
#include <cmath>

#include "tmopt/imaging/colour.hpp"
#include "tmopt/support/parallel.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "tmopt/metrics/specialised/naturalness.cpp"
#include <hwy/foreach_target.h>

#include "tmopt/imaging/simd/vector-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace tmopt::naturalness_kernels::HWY_NAMESPACE {
namespace {

using namespace tmopt::HWY_NAMESPACE;

constexpr int kTile = Naturalness::kTile;
constexpr int kRun = kTile * kLanes;  // the columns of one vector of tiles

// The mean of kTile samples and their squared distances from it, exact when they are all equal.
template <class Sample>
HWY_INLINE void mean_and_squares(const Sample& sample, V& mean, V& squares) {
  const V first = sample(0);
  V sum = hn::Zero(df);
  squares = sum;
#pragma GCC unroll 10
  for (int i = 1; i < kTile; ++i) {
    const V step = sample(i) - first;
    sum = sum + step;
    squares = mul_add(step, step, squares);
  }
  const V mean_step = sum * splat(1.0F / kTile);
  mean = first + mean_step;
  squares = hn::NegMulAdd(sum, mean_step, squares);
}

// A tile that deviates by less, in codes, is flat but for rounding. Its deviation has no slope.
constexpr float kFlatTile = 1e-4F;

// Over one band: the sum of the samples, and of the tiles' standard deviations times their pixels. As in the
// authors' program, a tile that the picture does not fill is completed with zeros.
// take(left, means, deviations, pixels) is shown each vector of tiles.
template <class Rows, class Take>
HWY_INLINE void sum_band(const Rows& luma, int top, double& samples, double& deviations, const Take& take) {
  const int width = luma.width();
  const int count = std::min(kTile, luma.height() - top);
  std::array<const float*, kTile> rows{};
  for (int i = 0; i < count; ++i) rows[i] = luma.row(top + i);
  const VI tile_starts = hn::NearestInt(hn::Iota(df, 0) * splat(kTile));
  for (int left = 0; left < width; left += kRun) {
    std::array<float, kRun> column_means;
    std::array<float, kRun> column_squares;
    for (int x = left; x < left + kRun; x += kLanes) {
      V mean = hn::Zero(df);
      V squares = mean;
      if (x < width) {
        const auto sample = [&](int i) HWY_ATTR { return i < count ? load(rows[i] + x) : hn::Zero(df); };
        mean_and_squares(sample, mean, squares);
        mean = first_lanes(mean, width - x);
        squares = first_lanes(squares, width - x);
      }
      store(mean, &column_means[x - left]);
      store(squares, &column_squares[x - left]);
    }
    V mean, squares;
    mean_and_squares([&](int i) HWY_ATTR { return hn::GatherIndex(df, &column_means[i], tile_starts); }, mean,
                     squares);
    squares = squares * splat(kTile);
    for (int i = 0; i < kTile; ++i) squares = squares + hn::GatherIndex(df, &column_squares[i], tile_starts);
    const V deviation = hn::Sqrt(hn::Max(squares, hn::Zero(df)) * splat(1.0F / (kTile * kTile - 1)));
    const V columns = clamp(hn::ConvertTo(df, hn::Set(di, width - left) - tile_starts), 0, kTile);
    samples += static_cast<double>(sum_lanes(mean)) * kTile * kTile;
    deviations += static_cast<double>(sum_lanes(deviation * columns)) * count;
    take(left, mean, deviation, columns * splat(count));
  }
}

void band_sums(const LumaRows& luma, int top, double& samples, double& deviations) {
  sum_band(luma, top, samples, deviations, [](int, V, V, V) HWY_ATTR {});
}

void band_sums_and_tiles(const Plane& luma, int top, double& samples, double& deviations, float* means,
                         float* gains) {
  sum_band(luma, top, samples, deviations, [&](int left, V mean, V deviation, V pixels) HWY_ATTR {
    std::array<float, kLanes> tile_means;
    std::array<float, kLanes> tile_gains;
    store(mean, tile_means.data());
    store(hn::IfThenElseZero(deviation > splat(kFlatTile), pixels / (deviation * splat(kTile * kTile - 1))),
          tile_gains.data());
    for (int i = 0, x = left; i < kLanes && x < luma.width(); ++i, x += kTile) {
      std::fill_n(means + x, kTile, tile_means[i]);
      std::fill_n(gains + x, kTile, tile_gains[i]);
    }
  });
}

void add_tile_slopes(const float* luma, const float* means, const float* gains, float by_samples,
                     float by_deviations, int width, float* slopes) {
  for (int x = 0; x < width; x += kLanes) {
    const V of_deviations = (load(luma + x) - load(means + x)) * load(gains + x);
    store(load(slopes + x) + mul_add(of_deviations, by_deviations, by_samples), slopes + x);
  }
}

}  // namespace
}  // namespace tmopt::naturalness_kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace tmopt::naturalness_kernels {
TMOPT_KERNEL(band_sums);
TMOPT_KERNEL(band_sums_and_tiles);
TMOPT_KERNEL(add_tile_slopes);
}  // namespace tmopt::naturalness_kernels

namespace tmopt {

namespace {

using naturalness_kernels::HWY_NAMESPACE::kTile;
enum Sum { samples, deviations, sum_count };

constexpr double kBrightnessDeviation = 27.99;
constexpr double kMostContrast = 64.29;
// The powers of the beta density.
constexpr double kContrastRise = 3.4;
constexpr double kContrastFall = 9.1;

// In deviations from the likeliest.
double brightness_of(double mean) { return (mean - 115.94) / kBrightnessDeviation; }

}  // namespace

// A normal density for the brightness and a beta density for the contrast, each divided by its peak.
double naturalness_of(double mean, double mean_deviation) {
  const double b = brightness_of(mean);
  const double c = mean_deviation / kMostContrast;
  constexpr double kMode = 0.272;
  if (c <= 0 || c >= 1) return 0;
  return std::exp(-b * b / 2) * std::pow(c / kMode, kContrastRise) *
         std::pow((1 - c) / (1 - kMode), kContrastFall);
}

Naturalness::Naturalness(int width, int height)
    : pixels_(static_cast<double>(width) * height), sums_((height + kTile - 1) / kTile, sum_count) {}

void Naturalness::take_row(const LumaRows& luma, int y, int begin, int end) {
  const int band = y / kTile;
  const int top = band * kTile;
  if (top < begin || top >= end || y + 1 != std::min(top + kTile, luma.height())) return;
  naturalness_kernels::band_sums(luma, top, sums_.at(band, samples), sums_.at(band, deviations));
}

double Naturalness::mean() const { return sums_.total(samples) / pixels_; }

double Naturalness::mean_deviation() const { return sums_.total(deviations) / pixels_; }

double Naturalness::value() const { return naturalness_of(mean(), mean_deviation()); }

NaturalnessGradient::NaturalnessGradient(const Plane& luma)
    : luma_(luma),
      naturalness_(luma.width(), luma.height()),
      means_(Plane::scratch(luma.width(), (luma.height() + kTile - 1) / kTile)),
      gains_(Plane::scratch(luma.width(), means_.height())) {
  RowSums& sums = naturalness_.sums_;
  parallel_rows(luma.height(), [&](int begin, int end) {
    for (int band = (begin + kTile - 1) / kTile; band * kTile < end; ++band) {
      naturalness_kernels::band_sums_and_tiles(luma, band * kTile, sums.at(band, samples),
                                               sums.at(band, deviations), means_.row(band), gains_.row(band));
    }
  });
  if (value() == 0) return;
  const double contrast = naturalness_.mean_deviation() / kMostContrast;
  by_samples_ = -brightness_of(naturalness_.mean()) / kBrightnessDeviation / naturalness_.pixels_;
  by_deviations_ =
      (kContrastRise / contrast - kContrastFall / (1 - contrast)) / kMostContrast / naturalness_.pixels_;
}

void NaturalnessGradient::add_slopes(double gain, int y, float* slopes) const {
  naturalness_kernels::add_tile_slopes(luma_.row(y), means_.row(y / kTile), gains_.row(y / kTile),
                                       static_cast<float>(gain * by_samples_),
                                       static_cast<float>(gain * by_deviations_), luma_.width(), slopes);
}

double statistical_naturalness(const Picture& picture) {
  Naturalness naturalness(picture.width(), picture.height());
  parallel_rows(picture.height(), [&](int begin, int end) {
    LumaRows luma(picture, kLuminanceWeights);
    for (int y = begin; y < std::min(end + kTile - 1, picture.height()); ++y) {
      luma.make(y);
      naturalness.take_row(luma, y, begin, end);
    }
  });
  return naturalness.value();
}

}  // namespace tmopt
#endif
