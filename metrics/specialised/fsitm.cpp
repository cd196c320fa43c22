// FSITM: the share of pixels at which the local phase has the same sign in the reference and the test.
// Ziaei Nafchi, Shahkolaei, Farrahi Moghaddam and Cheriet 2015.
#include "tmopt/metrics/specialised/fsitm.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <mutex>
#include <numbers>

#include "tmopt/imaging/row_sums.hpp"
#include "tmopt/metrics/built_in.hpp"
#include "tmopt/metrics/specialised/fsitm_guide.hpp"
#include "tmopt/metrics/specialised/phase_filters.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "tmopt/metrics/specialised/fsitm.cpp"
#include <hwy/foreach_target.h>

#include "tmopt/imaging/simd/math-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace tmopt::fsitm_kernels::HWY_NAMESPACE {
namespace {

using namespace tmopt::HWY_NAMESPACE;

// The phase of the band that starts at row `band`, within 2e-4 rad, and 0 where it has no response.
HWY_INLINE V local_phase(const Plane& responses, int band, int x) {
  const V even = load(responses.row(band) + x);
  const V across = load(responses.row(band + 1) + x);
  const V down = load(responses.row(band + 2) + x);
  const V odd = hn::Sqrt(mul_add(across, across, down * down));
  const V size = hn::Abs(even);
  const V tangent = hn::Min(size, odd) * reciprocal_rough(hn::Max(size, odd) + splat(1e-30F));
  const V angle = tangent * polynomial(tangent * tangent, 0.9992138F, -0.3211750F, 0.1462645F, -0.0389865F);
  return hn::CopySignToAbs(hn::IfThenElse(size > odd, splat(std::numbers::pi_v<float> / 2) - angle, angle),
                           even);
}

// With a single response there is no phase, but that response has its sign.
HWY_INLINE V fine_phase(const Plane& responses, int x) {
  return responses.height() == 1 ? load(responses.row(0) + x) : local_phase(responses, 0, x);
}

HWY_INLINE V one_if_positive(V value) { return hn::IfThenElseZero(value > hn::Zero(df), splat(1)); }

void weighted_phase_row(const Plane& responses, float weight, float* out) {
  for (int x = 0; x < responses.width(); x += kLanes)
    store(local_phase(responses, 0, x) * splat(weight), out + x);
}

// `coarse` is the coarse phase times its weight, or null.
void reference_signs_row(const Plane& responses, const float* coarse, float fine_weight, uint16_t* signs) {
  for (int x = 0; x < responses.width(); x += kLanes) {
    V phase = fine_phase(responses, x);
    if (coarse != nullptr) phase = mul_add(phase, fine_weight, load(coarse + x));
    store_codes(one_if_positive(phase), signs + x);
  }
}

// `map` may be null.
float count_disagreements(const Plane& responses, float coarse_weight, const uint16_t* signs, float* map) {
  const int width = responses.width();
  V count = hn::Zero(df);
  for (int x = 0; x < width; x += kLanes) {
    V phase = fine_phase(responses, x);
    if (coarse_weight > 0) {
      phase = mul_add(phase, 1 - coarse_weight,
                      local_phase(responses, PhaseFilters::kPerBand, x) * splat(coarse_weight));
    }
    const V differs = hn::Abs(one_if_positive(phase) - hn::ConvertTo(df, load_codes(signs + x)));
    count = count + first_lanes(differs, width - x);
    if (map != nullptr) store(differs, map + x);
  }
  return sum_lanes(count);
}

float sum_of_codes(const float* codes, int width) {
  V sum = hn::Zero(df);
  for (int x = 0; x < width; x += kLanes) sum = sum + first_lanes(load(codes + x), width - x);
  return sum_lanes(sum);
}

void subtract_from_codes(float level, int width, float* codes) {
  for (int x = 0; x < width; x += kLanes) store(load(codes + x) - splat(level), codes + x);
}

}  // namespace
}  // namespace tmopt::fsitm_kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace tmopt::fsitm_kernels {
TMOPT_KERNEL(weighted_phase_row);
TMOPT_KERNEL(reference_signs_row);
TMOPT_KERNEL(count_disagreements);
TMOPT_KERNEL(sum_of_codes);
TMOPT_KERNEL(subtract_from_codes);
}  // namespace tmopt::fsitm_kernels

namespace tmopt {

namespace {

struct Levels {
  double least_positive = std::numeric_limits<double>::infinity();
  double most = 0;
  double mean = 0;
};

Levels levels_of(const Plane& plane) {
  Levels levels;
  for (int y = 0; y < plane.height(); ++y) {
    for (const double sample : std::span(plane.row(y), plane.width())) {
      if (sample > 0) levels.least_positive = std::min(levels.least_positive, sample);
      levels.most = std::max(levels.most, sample);
      levels.mean += sample;
    }
  }
  levels.mean /= static_cast<double>(plane.width()) * plane.height();
  return levels;
}

// The logarithm spread over the codes 0 to 255; all 0 if there is nothing to spread.
Plane log_codes(const Plane& light, const Levels& levels) {
  Plane codes(light.width(), light.height());
  if (levels.most <= levels.least_positive) return codes;
  const double scale = 255 / std::log(levels.most / levels.least_positive);
  // Not parallel_rows, under which the darkest samples could read as 0.
  parallel_for(light.height(), [&](int y) {
    for (int x = 0; x < light.width(); ++x) {
      const double ratio = std::max(light.row(y)[x] / levels.least_positive, 1.0);
      codes.row(y)[x] = static_cast<float>(std::floor(scale * std::log(ratio) + 0.5));
    }
  });
  return codes;
}

class ChannelFsitm final : public Metric {
 public:
  ChannelFsitm(const Plane& light, int channel, int64_t whole_pixels)
      : channel_(channel),
        width_(light.width()),
        height_(light.height()),
        filters_(PhaseFilters::shared(width_, height_, std::max(whole_pixels, int64_t{width_} * height_))),
        signs_(width_, height_) {
    const Levels levels = levels_of(light);
    const float coarse_weight = filters_->coarse_weight();
    const Plane coarse = coarse_weight > 0 ? weighted_coarse_phase(light, levels) : Plane();
    const Plane codes = log_codes(light, levels);
    filter_codes([&](int y, float* row) { std::copy_n(codes.row(y), width_, row); },
                 filters_->all().first(coarse_weight > 0 ? PhaseFilters::kPerBand : 1),
                 [&](int y, const Plane& responses) {
                   fsitm_kernels::reference_signs_row(responses, coarse_weight > 0 ? coarse.row(y) : nullptr,
                                                      1 - coarse_weight, signs_.row(y));
                 });
  }

  double score(const Picture& test) const override { return compare(test, nullptr); }

  Explanation explain(const Picture& test, bool with_maps) const override {
    Explanation result;
    if (with_maps) result.maps.push_back({"error", Plane(width_, height_)});
    result.score = compare(test, with_maps ? &result.maps[0].values : nullptr);
    return result;
  }

 private:
  double pixels() const { return static_cast<double>(width_) * height_; }

  // The filters ignore the mean, but without it rounding is smaller and a flat picture gives exact zeros.
  void filter_codes(RowSource codes, std::span<const FourierGain> bank, ResponseSink sink) const {
    RowSums sums(height_);
    parallel_rows(height_, [&](int begin, int end) {
      Plane row = Plane::scratch(width_, 1);
      for (int y = begin; y < end; ++y) {
        codes(y, row.row(0));
        sums.at(y) = fsitm_kernels::sum_of_codes(row.row(0), width_);
      }
    });
    const auto mean = static_cast<float>(sums.total() / pixels());
    const auto centred = [&](int y, float* row) {
      codes(y, row);
      fsitm_kernels::subtract_from_codes(mean, width_, row);
    };
    fourier_filter(width_, height_, centred, bank, sink);
  }

  Plane weighted_coarse_phase(const Plane& light, const Levels& levels) const {
    // The squares of both the strongest and the faintest responses then stay within the float range.
    const double scale = levels.most > 0 ? 0x1p30 / levels.most : 0;
    const double mean = static_cast<float>(levels.mean);  // rounded, so that it equals a flat plane
    const auto centred = [&](int y, float* row) {
      for (int x = 0; x < width_; ++x) row[x] = static_cast<float>((light.row(y)[x] - mean) * scale);
    };
    Plane phase(width_, height_);
    fourier_filter(width_, height_, centred, filters_->all().last(PhaseFilters::kPerBand),
                   [&](int y, const Plane& responses) {
                     fsitm_kernels::weighted_phase_row(responses, filters_->coarse_weight(), phase.row(y));
                   });
    return phase;
  }

  double compare(const Picture& test, Plane* map) const {
    RowSums disagreements(height_);
    filter_codes([&](int y, float* row) { byte_codes_row(test, channel_, y, row); }, filters_->all(),
                 [&](int y, const Plane& responses) {
                   disagreements.at(y) =
                       fsitm_kernels::count_disagreements(responses, filters_->coarse_weight(), signs_.row(y),
                                                          map != nullptr ? map->row(y) : nullptr);
                 });
    return 1 - disagreements.total() / pixels();
  }

  int channel_;
  int width_;
  int height_;
  std::shared_ptr<const PhaseFilters> filters_;
  CodePlane signs_;  // 1 where the reference's phase is positive
};

// The score is that of green. Red and blue are prepared only when they are first asked for.
class Fsitm final : public Metric {
 public:
  explicit Fsitm(const Reference& reference) : reference_(reference), green_(prepare_fsitm(reference, 1)) {}

  double score(const Picture& test) const override { return green_->score(test); }

  Explanation explain(const Picture& test, bool with_maps) const override {
    std::call_once(others_prepared_, [&] {
      red_ = prepare_fsitm(reference_, 0);
      blue_ = prepare_fsitm(reference_, 2);
    });
    Explanation result = green_->explain(test, with_maps);
    result.parts = {{"r", red_->score(test)}, {"b", blue_->score(test)}};
    return result;
  }

 private:
  Reference reference_;
  std::unique_ptr<Metric> green_;
  mutable std::once_flag others_prepared_;
  mutable std::unique_ptr<Metric> red_;
  mutable std::unique_ptr<Metric> blue_;
};

}  // namespace

std::unique_ptr<Metric> prepare_fsitm(const Reference& reference, int channel) {
  return std::make_unique<ChannelFsitm>((*reference.scene.image)[channel], channel, reference.whole_pixels);
}

MetricInfo fsitm_metric() {
  return {
      .name = "fsitm",
      .summary = "the share of pixels whose local phase keeps its sign, in the green codes; 0.5 is chance",
      .citation = "Ziaei Nafchi et al. 2015, FSITM: A Feature Similarity Index For Tone-Mapped Images",
      .needs_codes = true,
      .prepared_bytes = 22,
      .scratch_bytes = 28,
      .prepare = [](const Reference& reference, std::string_view) -> std::unique_ptr<Metric> {
        if (reference.guide == Guide::densely_sampled) return prepare_fsitm_guide(reference.scene);
        return std::make_unique<Fsitm>(reference);
      },
      .guide = Guide::densely_sampled,
      .trusts_guide = guide_keeps_coarse_signs,
  };
}

}  // namespace tmopt
#endif
