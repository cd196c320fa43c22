#include "tmopt/tonemapper/log_scene.hpp"

#include <algorithm>
#include <cmath>

#include "tmopt/imaging/recolour.hpp"
#include "tmopt/imaging/row_sums.hpp"
#include "tmopt/support/parallel.hpp"
#include "tmopt/support/row_runs.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "tmopt/tonemapper/log_scene.cpp"
#include <hwy/foreach_target.h>

#include "tmopt/imaging/simd/math-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace tmopt::log_scene_kernels::HWY_NAMESPACE {
namespace {

using namespace tmopt::HWY_NAMESPACE;

void stops_row(const float* samples, int width, float floor, float unit, float origin, float* out) {
  for (int x = 0; x < width; x += kLanes) {
    store(log2_fine(hn::Max(load(samples + x), splat(floor)) / splat(unit)) + splat(origin), out + x);
  }
}

void light_row(const float* stops, int width, float origin, float* out) {
  for (int x = 0; x < width; x += kLanes)
    store(exp2_fine(clamp(load(stops + x) - splat(origin), -50, 50)), out + x);
}

void brightest_row(const Image& image, int y, float* out) {
  for (int x = 0; x < image.width(); x += kLanes)
    store(hn::Max(hn::Max(load(image[0].row(y) + x), load(image[1].row(y) + x)), load(image[2].row(y) + x)),
          out + x);
}

// Returns the sum of the row's log luminances.
double log_scene_row(const Image& image, const StopScale scale, const std::array<double, 3> weights, int y,
                     LogScene& scene) {
  double sum = 0;
  for (int x = 0; x < image.width(); x += kLanes) {
    V luminance = hn::Zero(df);
    for (int c = 0; c < 3; ++c) {
      const V ratio = hn::Max(load(image[c].row(y) + x), splat(scale.floor)) / splat(scale.unit);
      store(log2_fine(ratio), scene.channels[c].row(y) + x);
      luminance = mul_add(ratio, static_cast<float>(weights[c]), luminance);
    }
    const V stops = log2_fine(luminance);
    store(stops, scene.luminance.row(y) + x);
    sum += sum_lanes(first_lanes(stops, image.width() - x));
  }
  return sum;
}

}  // namespace
}  // namespace tmopt::log_scene_kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace tmopt::log_scene_kernels {
TMOPT_KERNEL(stops_row);
TMOPT_KERNEL(light_row);
TMOPT_KERNEL(brightest_row);
TMOPT_KERNEL(log_scene_row);
}  // namespace tmopt::log_scene_kernels

namespace tmopt {

namespace {

constexpr double kLeastNormalFloat = 0x1p-126;

}  // namespace

StopScale::StopScale(const Percentiles& samples) {
  const double top = samples.at(100);
  black = top < kLeastNormalFloat;
  if (black) return;
  double high = samples.at(99.9);
  if (high == 0) high = top;
  // The second bound keeps the brightest sample's ratio within the float range.
  unit = static_cast<float>(std::max({high, top * 0x1p-120, kLeastNormalFloat}));
  floor = static_cast<float>(std::max(high * 0x1p-20, kLeastNormalFloat));
}

double StopScale::stops(float sample) const {
  return std::log2(static_cast<double>(std::max(sample, floor)) / unit);
}

void StopScale::stops(const float* samples, int width, float* out) const {
  log_scene_kernels::stops_row(samples, width, floor, unit, 0, out);
}

Plane StopScale::stops(const Plane& samples) const {
  Plane result(samples.width(), samples.height());
  parallel_each_row(samples.height(), [&](int y) { stops(samples.row(y), samples.width(), result.row(y)); });
  return result;
}

LogScene::LogScene(const Scene& scene, Gamut gamut)
    : channels(scene.width(), scene.height()), luminance(scene.width(), scene.height()), gamut_(gamut) {
  const std::shared_ptr<const Image> image = image_in(scene, gamut);
  const Percentiles samples(*image);
  scale_ = StopScale(samples);
  // A large sun must not lift the floor over everything else.
  if (const double median = samples.at(50); median > 0) {
    scale_.floor = std::min(scale_.floor, static_cast<float>(std::max(median * 0x1p-10, kLeastNormalFloat)));
  }
  black = scale_.black;
  to_absolute = std::log2(static_cast<double>(scale_.unit)) + std::log2(scene.scale);
  fill(*image);
}

LogScene::LogScene(const Scene& colours, const LogScene& like)
    : black(like.black),
      channels(colours.width(), colours.height()),
      luminance(colours.width(), colours.height()),
      to_absolute(like.to_absolute),
      gamut_(like.gamut_),
      scale_(like.scale_) {
  fill(*image_in(colours, gamut_));
}

void LogScene::fill(const Image& image) {
  RowSums sums(height());
  parallel_rows(height(), [&](int begin, int end) {
    for (int y = begin; y < end; ++y)
      sums.at(y) = log_scene_kernels::log_scene_row(image, scale_, luminance_weights(gamut_), y, *this);
  });
  mean = sums.total() / width() / height();
  extent = extremes(luminance);
}

Plane LogScene::brightest_channel() const {
  Plane brightest(width(), height());
  parallel_rows(height(), [&](int begin, int end) {
    for (int y = begin; y < end; ++y) log_scene_kernels::brightest_row(channels, y, brightest.row(y));
  });
  return brightest;
}

Plane linear_light(const Plane& stops, double origin) {
  Plane light = Plane::scratch(stops.width(), stops.height());
  parallel_rows(stops.height(), [&](int begin, int end) {
    for (int y = begin; y < end; ++y) {
      log_scene_kernels::light_row(stops.row(y), stops.width(), static_cast<float>(origin), light.row(y));
    }
  });
  return light;
}

void convert_to_stops(Plane& light, double origin) {
  parallel_rows(light.height(), [&](int begin, int end) {
    for (int y = begin; y < end; ++y) {
      log_scene_kernels::stops_row(light.row(y), light.width(), 0, 1, static_cast<float>(origin),
                                   light.row(y));
    }
  });
}

void fill_with_black(Picture& picture) {
  for (int c = 0; c < 3; ++c) {
    for (int y = 0; y < picture.height(); ++y) std::fill_n(picture.codes(c).row(y), picture.width(), 0);
  }
}

}  // namespace tmopt
#endif
