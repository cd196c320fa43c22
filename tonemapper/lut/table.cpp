#include "tmopt/tonemapper/lut/table.hpp"

#include <algorithm>
#include <cfloat>

#include "tmopt/imaging/recolour.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "tmopt/tonemapper/lut/table.cpp"
#include <hwy/foreach_target.h>

#include "tmopt/imaging/simd/signal-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace tmopt::lut_kernels::HWY_NAMESPACE {
namespace {

using namespace tmopt::HWY_NAMESPACE;

HWY_INLINE V camera_log_signal(const LogCurve& curve, V light) {
  const V cut = splat(curve.cut);
  const V stops = log2_fine(mul_add(hn::Max(light, cut), curve.gain, curve.lift));
  return hn::IfThenElse(light <= cut, mul_add(light, curve.toe_slope, curve.black),
                        mul_add(stops, curve.per_stop, curve.level));
}

// HLG encodes the scene's light, so the display's system gamma is undone first (ITU-R BT.2100, table 5).
void encode_as_hlg(const ColourRows& rows, int width) {
  constexpr float kSystemGamma = 1.2F;
  constexpr std::array kBt2020Shares = {0.2627, 0.6780, 0.0593};
  for (int x = 0; x < width; x += kLanes) {
    const auto light = [&](int c) { return hn::Max(load(rows[c] + x), splat(0)); };
    const V colour[3] = {light(0), light(1), light(2)};
    const V gain = luminance_power(colour, kBt2020Shares, 1 / kSystemGamma - 1);
    for (int c = 0; c < 3; ++c) store(hlg_signal(colour[c] * gain), rows[c] + x);
  }
}

void encode_in_place(const LutSignal& signal, int width, float* row) {
  using Encoding = LutSignal::Encoding;
  if (signal.encoding == Encoding::pq) {
    for (int x = 0; x < width; x += kLanes) store(pq_signal(load(row + x)), row + x);
  } else if (signal.encoding == Encoding::camera_log) {
    for (int x = 0; x < width; x += kLanes) store(camera_log_signal(signal.curve, load(row + x)), row + x);
  } else if (signal.encoding == Encoding::log2) {
    const V per_stop = splat(1 / signal.stops);
    for (int x = 0; x < width; x += kLanes)
      store(log2_fine(hn::Max(load(row + x) * splat(1024 / 0.18F), splat(1))) * per_stop, row + x);
  }
}

// One channel of a table's input.
class Axis {
 public:
  Axis(const LutTable& table, int channel)
      : low_(table.low[channel]),
        steps_(static_cast<float>(table.size - 1)),
        steps_per_unit_(steps_ / (table.high[channel] - low_)) {}

  // Returns the node at or below the input, and sets the share of the way to the next. The node is clamped as
  // an integer too, because a row's padding may hold NaN.
  HWY_INLINE VI locate(V input, V& share) const {
    const V position = clamp((input - splat(low_)) * splat(steps_per_unit_), 0, steps_);
    const VI node = hn::Min(hn::Max(hn::ConvertTo(di, position), hn::Zero(di)),
                            hn::Set(di, static_cast<int>(steps_) - 1));
    share = position - hn::ConvertTo(df, node);
    return node;
  }

 private:
  float low_;
  float steps_;
  float steps_per_unit_;
};

void through_curve(const LutTable& curves, int channel, int width, float* row) {
  const Axis axis(curves, channel);
  const float* values = curves.values.data() + channel;
  for (int x = 0; x < width; x += kLanes) {
    V share;
    const VI place = hn::Mul(axis.locate(load(row + x), share), hn::Set(di, 3));
    const V left = hn::GatherIndex(df, values, place);
    store(mul_add(hn::GatherIndex(df, values + 3, place) - left, share, left), row + x);
  }
}

// A pixel's tetrahedron runs from its cell's darkest corner to the brightest, first along the channel with
// the largest share and last along that with the smallest. Where shares tie, the corner in doubt has no
// weight.
void through_cube(const LutTable& cube, int width, const ColourRows& rows) {
  const std::array<Axis, 3> axes = {Axis(cube, 0), Axis(cube, 1), Axis(cube, 2)};
  const VI red_step = hn::Set(di, 3);
  const VI green_step = hn::Set(di, 3 * cube.size);
  const VI blue_step = hn::Set(di, 3 * cube.size * cube.size);
  const float* values = cube.values.data();
  int32_t places[4][kLanes];
  float weights[4][kLanes];
  for (int x = 0; x < width; x += kLanes) {
    V red;
    V green;
    V blue;
    const VI first = hn::Mul(axes[0].locate(load(rows[0] + x), red), red_step) +
                     hn::Mul(axes[1].locate(load(rows[1] + x), green), green_step) +
                     hn::Mul(axes[2].locate(load(rows[2] + x), blue), blue_step);
    const V most = hn::Max(hn::Max(red, green), blue);
    const V least = hn::Min(hn::Min(red, green), blue);
    const V middle = hn::Max(hn::Min(red, green), hn::Min(hn::Max(red, green), blue));
    const VI last = first + red_step + green_step + blue_step;
    const VI second =
        first + hn::IfThenElse(hn::RebindMask(di, red == most), red_step,
                               hn::IfThenElse(hn::RebindMask(di, green == most), green_step, blue_step));
    const VI third =
        last - hn::IfThenElse(hn::RebindMask(di, red == least), red_step,
                              hn::IfThenElse(hn::RebindMask(di, green == least), green_step, blue_step));
    hn::StoreU(first, di, places[0]);
    hn::StoreU(second, di, places[1]);
    hn::StoreU(third, di, places[2]);
    hn::StoreU(last, di, places[3]);
    store(splat(1) - most, weights[0]);
    store(most - middle, weights[1]);
    store(middle - least, weights[2]);
    store(least, weights[3]);
    // Plain loads are faster here than twelve gathers.
    for (int lane = 0; lane < kLanes; ++lane) {
      const auto blend = [&](int c) {
        const auto corner = [&](int k) { return values[places[k][lane] + c] * weights[k][lane]; };
        return (corner(0) + corner(1)) + (corner(2) + corner(3));
      };
      const std::array<float, 3> colour = {blend(0), blend(1), blend(2)};
      rows[0][x + lane] = colour[0];
      rows[1][x + lane] = colour[1];
      rows[2][x + lane] = colour[2];
    }
  }
}

void look_up_rows(const Lut& lut, const LutSignal& signal, const Image& samples, int begin, int end,
                  Picture& picture) {
  constexpr float kMostLight = 1e30F;  // leaves the matrix and the encodings room below infinity
  const int width = samples.width();
  const V gain = splat(static_cast<float>(std::min<double>(signal.gain, FLT_MAX)));
  const V max_code = splat(static_cast<float>(picture.max_code()));
  const bool mixes = signal.matrix != LutSignal().matrix;
  Image buffer = Image::scratch(width, 1);
  const ColourRows rows = rows_of(buffer, 0);
  for (int y = begin; y < end; ++y) {
    for (int c = 0; c < 3; ++c) {
      const float* in = samples[c].row(y);
      for (int x = 0; x < width; x += kLanes)
        store(hn::Min(load(in + x) * gain, splat(kMostLight)), rows[c] + x);
    }
    if (mixes) mix_rows(rows, width, signal.matrix, -kMostLight, kMostLight);
    if (signal.encoding == LutSignal::Encoding::hlg) encode_as_hlg(rows, width);
    for (int c = 0; c < 3; ++c) {
      encode_in_place(signal, width, rows[c]);
      if (lut.curves.size > 0) through_curve(lut.curves, c, width, rows[c]);
    }
    if (lut.cube.size > 0) through_cube(lut.cube, width, rows);
    for (int c = 0; c < 3; ++c) {
      uint16_t* codes = picture.codes(c).row(y);
      for (int x = 0; x < width; x += kLanes)
        store_codes(clamp(load(rows[c] + x), 0, 1) * max_code, codes + x);
    }
  }
}

}  // namespace
}  // namespace tmopt::lut_kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace tmopt::lut_kernels {
TMOPT_KERNEL(look_up_rows);
}  // namespace tmopt::lut_kernels

namespace tmopt {

void render_through(const Lut& lut, const LutSignal& signal, const Image& samples, Picture& picture) {
  parallel_rows(samples.height(), [&](int begin, int end) {
    lut_kernels::look_up_rows(lut, signal, samples, begin, end, picture);
  });
}

}  // namespace tmopt
#endif
