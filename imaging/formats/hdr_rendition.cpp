#include "tmopt/imaging/formats/hdr_rendition.hpp"

#include <algorithm>
#include <cfloat>
#include <cmath>

#include "tmopt/imaging/formats/code_light.hpp"
#include "tmopt/imaging/recolour.hpp"
#include "tmopt/support/row_runs.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "tmopt/imaging/formats/hdr_rendition.cpp"
#include <hwy/foreach_target.h>

#include "tmopt/imaging/simd/math-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace tmopt::hdr_rendition_kernels::HWY_NAMESPACE {
namespace {

using namespace tmopt::HWY_NAMESPACE;

// Both take the map's values from 0 to 1.
void apply_log_gain(float* light, const float* map, int width,
                    const formats::GainMapMetadata::Channel& channel) {
  const auto power = static_cast<float>(1 / channel.gamma);
  const auto least = static_cast<float>(channel.min);
  const auto span = static_cast<float>(channel.max - channel.min);
  const V before = splat(static_cast<float>(channel.base_offset));
  const V after = splat(static_cast<float>(channel.alternate_offset));
  for (int x = 0; x < width; x += kLanes) {
    V share = load(map + x);
    if (power != 1) share = hn::IfThenElseZero(share > hn::Zero(df), pow_fine(share, power));
    store((load(light + x) + before) * exp2_fine(mul_add(share, span, least)) - after, light + x);
  }
}

// The map is coded with the camera curve of ITU-R BT.709.
void apply_apple_gain(float* light, const float* map, int width, float headroom) {
  for (int x = 0; x < width; x += kLanes) {
    const V code = load(map + x);
    const V share = hn::IfThenElse(code < splat(0.081F), code * splat(1 / 4.5F),
                                   pow_fine(mul_add(code, 1 / 1.099F, 0.099F / 1.099F), 1 / 0.45F));
    store(load(light + x) * mul_add(share, headroom - 1, 1.0F), light + x);
  }
}

}  // namespace
}  // namespace tmopt::hdr_rendition_kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace tmopt::hdr_rendition_kernels {
TMOPT_KERNEL(apply_log_gain);
TMOPT_KERNEL(apply_apple_gain);
}  // namespace tmopt::hdr_rendition_kernels

namespace tmopt::formats {
namespace {

// Between two sets of primaries, each given by its matrix to BT.709.
Matrix3 between_primaries(const Matrix3& from, const Matrix3& to) {
  return from == to ? kSamePrimaries : times(inverse(to), from);
}

Matrix3 matrix_to_bt709(const Primaries& primaries) {
  return primaries.matches(kBt709) ? kSamePrimaries : conversion(primaries, kBt709);
}

Matrix3 matrix_to_bt709(const IccTransform& profile) {
  if (profile.hdr_space) return matrix_to_bt709(profile.hdr_space->primaries);
  const Matrix3 matrix = profile.matrix().value_or(kSamePrimaries);
  if (std::abs(determinant(matrix)) > 1e-3) return matrix;
  throw Error("the primaries of its ICC profile span no colours; export it again");
}

// The two samples of a map that a pixel lies between, with their centres aligned and the edges clamped.
struct MapTap {
  int first = 0;
  int second = 0;
  float weight = 0;  // of the second
};

MapTap map_tap(int pixel, int pixels, int samples) {
  const double at = std::clamp((pixel + 0.5) * samples / pixels - 0.5, 0.0, samples - 1.0);
  const auto first = static_cast<int>(at);
  return {first, std::min(first + 1, samples - 1), static_cast<float>(at - first)};
}

// Gives the rows of a map at the base's size, bilinearly and from 0 to 1. For one thread.
class MapRows {
 public:
  MapRows(const Picture& codes, int width, int height)
      : codes_(codes), height_(height), blend_(codes.width()), row_(width, 1) {
    for (int x = 0; x < width && codes.width() > 0; ++x) columns_.push_back(map_tap(x, width, codes.width()));
  }

  // Valid until the next call.
  const float* row(int channel, int y) {
    const MapTap down = map_tap(y, height_, codes_.height());
    const uint16_t* upper = codes_.codes(channel).row(down.first);
    const uint16_t* lower = codes_.codes(channel).row(down.second);
    const float unit = 1 / static_cast<float>(codes_.max_code());
    for (size_t x = 0; x < blend_.size(); ++x)
      blend_[x] =
          unit * (static_cast<float>(upper[x]) + down.weight * static_cast<float>(lower[x] - upper[x]));
    std::ranges::transform(columns_, row_.row(0), [&](const MapTap& tap) {
      return blend_[tap.first] + tap.weight * (blend_[tap.second] - blend_[tap.first]);
    });
    return row_.row(0);
  }

 private:
  const Picture& codes_;
  int height_;
  std::vector<MapTap> columns_;
  std::vector<float> blend_;
  Plane row_;
};

std::optional<Matrix3> map_primaries(const Description& map) {
  if (const auto profile = IccTransform::from_profile(map.tags.icc_profile, false))
    return matrix_to_bt709(*profile);
  return map.tags.space ? std::optional(matrix_to_bt709(map.tags.space->primaries)) : std::nullopt;
}

void apply_gain(const ColourRows& rows, int y, int width, const LoadedGainMap& map, MapRows& map_rows) {
  const GainMapMetadata& metadata = map.rule.metadata;
  const float* values = nullptr;
  for (int c = 0; c < 3; ++c) {
    if (c == 0 || !map.description.layout.grey) values = map_rows.row(c, y);
    if (map.rule.form == GainRule::Form::apple) {
      const auto headroom = static_cast<float>(std::exp2(metadata.alternate_headroom));
      hdr_rendition_kernels::apply_apple_gain(rows[c], values, width, headroom);
    } else {
      hdr_rendition_kernels::apply_log_gain(rows[c], values, width, metadata.channels[c]);
    }
  }
}

}  // namespace

HdrRendition hdr_rendition(Picture base, const Meaning& meaning, LoadedGainMap map,
                           std::vector<Message>& warnings) {
  const int width = base.width();
  const bool has_map = map.codes.width() > 0;
  constexpr float kProfileRounding = 0.004F;
  const Matrix3 own =
      meaning.profile ? matrix_to_bt709(*meaning.profile) : matrix_to_bt709(meaning.space.primaries);
  const CodeLight light = meaning.profile ? CodeLight(base, *meaning.profile, kProfileRounding)
                                          : CodeLight(base, meaning.space.transfer(), own);
  Matrix3 working = own;
  if (has_map && !map.rule.metadata.in_base_primaries) {
    const std::optional<Matrix3> named = map_primaries(map.description);
    if (!named)
      warnings.emplace_back("its gain map names no primaries of its own, so the base picture's are assumed");
    working = named.value_or(working);
  }
  // The wider of the two, so that setting negative samples to 0 loses no colour of either. The determinant
  // grows with the gamut.
  const Matrix3 kept = determinant(working) >= determinant(own) ? working : own;
  const Matrix3 into_working = between_primaries(light.to_bt709(), working);
  const Matrix3 into_kept = between_primaries(working, kept);

  HdrRendition result{Image(width, base.height()),
                      kept == kSamePrimaries ? std::nullopt : std::optional(kept)};
  parallel_runs(base.height(), [&](RowRun& run) {
    MapRows map_rows(map.codes, width, base.height());
    for (int y = run.begin(); run.has(y); ++y) {
      const ColourRows rows = rows_of(result.image, y);
      light.fill(rows, y);
      if (into_working != kSamePrimaries) mix_rows(rows, width, into_working, -FLT_MAX, FLT_MAX);
      if (has_map) apply_gain(rows, y, width, map, map_rows);
      mix_rows(rows, width, into_kept, 0, FLT_MAX);
    }
  });
  base = {};
  map.codes = {};
  return result;
}

}  // namespace tmopt::formats
#endif
