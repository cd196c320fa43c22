#include "tmopt/tonemapper/curve.hpp"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "tmopt/tonemapper/curve.cpp"
#include <hwy/foreach_target.h>

#include "tmopt/imaging/simd/encode-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace tmopt::curve_kernels::HWY_NAMESPACE {
namespace {

using namespace tmopt::HWY_NAMESPACE;

HWY_INLINE V evaluate(const Curve& curve, V argument) {
  const V position =
      clamp((argument - splat(curve.start)) * splat(curve.segments_per_unit), 0, Curve::kSegments);
  const VI segment =
      hn::Min(hn::Max(hn::ConvertTo(di, position), hn::Zero(di)), hn::Set(di, Curve::kSegments - 1));
  const V left = hn::GatherIndex(df, curve.knots.data(), segment);
  const V right = hn::GatherIndex(df, curve.knots.data() + 1, segment);
  return mul_add(right - left, position - hn::ConvertTo(df, segment), left);
}

void evaluate_row(const Curve& curve, const float* arguments, int width, float* out) {
  for (int x = 0; x < width; x += kLanes) store(evaluate(curve, load(arguments + x)), out + x);
}

void gain_rows(const LogScene& scene, std::initializer_list<Gain> gains, const Transfer& transfer, int begin,
               int end, Picture& picture) {
  const CodeEncoder encoder(transfer, picture.max_code());
  const int width = scene.width();
  Plane row = Plane::scratch(width, 1);
  float* total = row.row(0);
  for (int y = begin; y < end; ++y) {
    std::fill_n(total, width, 0.0F);
    for (const Gain& gain : gains) {
      const float* guide = gain.guide.row(y);
      for (int x = 0; x < width; x += kLanes)
        store(load(total + x) + evaluate(gain.curve, load(guide + x)), total + x);
    }
    for (int c = 0; c < 3; ++c) {
      const float* stops = scene.channels[c].row(y);
      encoder.store_row(width, picture.codes(c).row(y), [&](int x) HWY_ATTR {
        return (load(stops + x) + load(total + x)) * splat(encoder.power());
      });
    }
  }
}

void signal_row(const Curve& curve, const float* stops, int width, int max_code, uint16_t* codes) {
  for (int x = 0; x < width; x += kLanes) {
    store_codes(clamp(evaluate(curve, load(stops + x)), 0, 1) * splat(static_cast<float>(max_code)),
                codes + x);
  }
}

}  // namespace
}  // namespace tmopt::curve_kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace tmopt::curve_kernels {
TMOPT_KERNEL(evaluate_row);
TMOPT_KERNEL(gain_rows);
TMOPT_KERNEL(signal_row);
}  // namespace tmopt::curve_kernels

namespace tmopt {

Curve::Curve(Extremes domain, FunctionRef<double(double)> function)
    : start(domain.least), segments_per_unit(kSegments / std::max(domain.most - domain.least, 1e-3F)) {
  for (int knot = 0; knot <= kSegments; ++knot) {
    knots[knot] = static_cast<float>(function(start + static_cast<double>(knot) / segments_per_unit));
  }
}

Plane Curve::of(const Plane& plane) const {
  Plane result = Plane::scratch(plane.width(), plane.height());
  parallel_rows(plane.height(), [&](int begin, int end) {
    for (int y = begin; y < end; ++y)
      curve_kernels::evaluate_row(*this, plane.row(y), plane.width(), result.row(y));
  });
  return result;
}

void render_gains(const LogScene& scene, std::initializer_list<Gain> gains, const Transfer& transfer,
                  Picture& picture) {
  if (scene.black) return fill_with_black(picture);
  parallel_rows(scene.height(), [&](int begin, int end) {
    curve_kernels::gain_rows(scene, gains, transfer, begin, end, picture);
  });
}

void render_signals(const LogScene& scene, const Curve& curve, Picture& picture) {
  if (scene.black) return fill_with_black(picture);
  const auto map_row = [&](int c, int y) {
    curve_kernels::signal_row(curve, scene.channels[c].row(y), scene.width(), picture.max_code(),
                              picture.codes(c).row(y));
  };
  parallel_rows(scene.height(), [&](int begin, int end) {
    for (int c = 0; c < 3; ++c) {
      for (int y = begin; y < end; ++y) map_row(c, y);
    }
  });
}

}  // namespace tmopt
#endif
