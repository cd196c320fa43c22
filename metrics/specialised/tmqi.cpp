// The tone-mapped image quality index (Yeganeh and Wang 2013).
#include <algorithm>
#include <cmath>
#include <numeric>
#include <span>

#include "tmopt/imaging/colour.hpp"
#include "tmopt/metrics/built_in.hpp"
#include "tmopt/metrics/specialised/fidelity.hpp"
#include "tmopt/metrics/specialised/naturalness.hpp"
#include "tmopt/metrics/specialised/sampled_naturalness.hpp"
#include "tmopt/metrics/specialised/unrounded_luma.hpp"

namespace tmopt {
namespace {

constexpr std::array<double, 5> kScaleWeights = {0.0448, 0.2856, 0.3001, 0.2363, 0.1333};
constexpr double kStructurePower = 0.3046;
constexpr double kNaturalnessPower = 0.7088;

// From a contrast sensitivity function, at 16 cycles per degree for the finest scale.
float visibility_threshold(size_t scale) {
  const double frequency = 0.114 * (16 >> scale);
  return static_cast<float>(128 / (364 * (0.0192 + frequency) * std::exp(-std::pow(frequency, 1.1))));
}

// Writes the row of `half` that row y completes, if its pair starts before `end`.
template <class Rows>
void halve_after(const Rows& rows, int y, int end, Plane& half) {
  const int upper = y - y % 2;
  if (upper >= end || y != std::min(upper + 1, rows.height() - 1)) return;
  halve_rows(rows.row(upper), rows.row(y), rows.width(), half.row(y / 2));
}

class Tmqi final : public Metric {
 public:
  explicit Tmqi(const Reference& reference)
      : transfer_(reference.test_screen.display().transfer),
        first_scale_(reference.guide == Guide::densely_sampled ? 1 : 0) {
    Plane plane = stretched_luminance(reference.scene, kLuminanceWeights);
    while (true) {
      const float threshold = visibility_threshold(first_scale_ + scales_.size());
      scales_.emplace_back(std::move(plane), StructuralFidelity::Thresholds{threshold, threshold});
      const Plane& finer = scales_.back().reference();
      const int side = halved(std::min(finer.width(), finer.height()));
      if (first_scale_ + scales_.size() == kScaleWeights.size() || side < StructuralFidelity::kWindow) break;
      plane = Plane(halved(finer.width()), halved(finer.height()));
      scales_.back().for_each_run([&](int begin, int end) {
        for (int y = begin; y < end; ++y) halve_after(finer, y, end, plane);
      });
    }
    // A small picture or a guide has fewer scales, which then share the weight of all five.
    const std::span weights = std::span(kScaleWeights).subspan(first_scale_, scales_.size());
    weight_gain_ = std::accumulate(kScaleWeights.begin(), kScaleWeights.end(), 0.0) /
                   std::accumulate(weights.begin(), weights.end(), 0.0);
  }

  double score(const Picture& test) const override { return parts(test, nullptr).score(); }

  Explanation explain(const Picture& test, bool with_maps) const override {
    Explanation explanation;
    if (with_maps) explanation.maps.push_back({"error", Plane(test.width(), test.height())});
    const Parts found = parts(test, with_maps ? &explanation.maps[0].values : nullptr);
    explanation.score = found.score();
    explanation.parts = {{"structure", found.structure}, {"naturalness", found.naturalness}};
    return explanation;
  }

  double gradient(const Image& light, Image& slope) const override {
    // The luma borrows a plane of the result: each row is last read just before its slopes are written.
    Plane& luma = slope[0];
    parallel_rows(light.height(), [&](int begin, int end) {
      for (int y = begin; y < end; ++y) unrounded_luma_row(light, transfer_, y, luma.row(y));
    });
    const NaturalnessGradient naturalness(luma);
    std::vector<ScaleGradient> scales = scale_gradients(luma);
    Parts found = {1, naturalness.value()};
    for (size_t scale = 0; scale < scales.size(); ++scale)
      found.structure *= factor_of(scale, scales[scale].mean);

    // Both terms are powers, so their derivatives by logarithms stay finite down to 0.
    const double by_log_structure = kStructurePower * found.structure_term();
    const double by_log_naturalness = kNaturalnessPower * found.naturalness_term();
    const Plane& coarsest = scales.back().slope;
    Plane by_coarser = Plane::scratch(halved(coarsest.width()), halved(coarsest.height()));
    for (int y = 0; y < by_coarser.height(); ++y) std::fill_n(by_coarser.row(y), by_coarser.width(), 0.0F);
    for (size_t scale = scales.size(); scale-- > 0;) {
      const double by_mean =
          found.structure > 0 ? by_log_structure * weight_of(scale) / scales[scale].mean : 0;
      Plane& by_luma = scales[scale].slope;
      parallel_rows(by_luma.height(), [&](int begin, int end) {
        for (int y = begin; y < end; ++y) {
          add_halved_slopes(by_coarser, static_cast<float>(by_mean), y, by_luma);
          if (scale > 0) continue;
          naturalness.add_slopes(by_log_naturalness, y, by_luma.row(y));
          chain_luma_row(light, transfer_, y, by_luma.row(y), rows_of(slope, y));
        }
      });
      by_coarser = std::move(by_luma);
    }
    return found.score();
  }

 private:
  struct Parts {
    double structure;
    double naturalness;

    double structure_term() const { return 0.8012 * std::pow(structure, kStructurePower); }
    double naturalness_term() const { return 0.1988 * std::pow(naturalness, kNaturalnessPower); }
    double score() const { return structure_term() + naturalness_term(); }
  };

  double weight_of(size_t scale) const { return kScaleWeights[first_scale_ + scale] * weight_gain_; }

  // One scale's factor of the structure. Inverted contrast makes the mean negative, which has no real power.
  double factor_of(size_t scale, double mean) const {
    return std::pow(std::max(mean, 0.0), weight_of(scale));
  }

  struct ScaleGradient {
    double mean;
    Plane slope;  // of the mean, by that scale's luma
  };

  std::vector<ScaleGradient> scale_gradients(const Plane& luma) const {
    std::vector<ScaleGradient> gradients;
    Plane halved_luma;
    for (const StructuralFidelity& fidelity : scales_) {
      const Plane& test = gradients.empty() ? luma : halved_luma;
      Plane slope = Plane::scratch(test.width(), test.height());
      Plane coarser = Plane::scratch(halved(test.width()), halved(test.height()));
      StructuralFidelity::Comparison comparison(fidelity, false);
      fidelity.for_each_run([&](int begin, int end) {
        for (int y = begin; y < end; ++y) halve_after(test, y, end, coarser);
        comparison.take_run_with_slopes(begin, end, test, slope);
      });
      gradients.push_back({comparison.mean(), std::move(slope)});
      halved_luma = std::move(coarser);
    }
    return gradients;
  }

  Parts parts(const Picture& test, Plane* map) const {
    Naturalness naturalness(test.width(), test.height());
    double structure = 1;
    Plane luma_plane;  // of the coarser scales; the finest is never held whole
    for (size_t scale = 0; scale < scales_.size(); ++scale) {
      const Plane& reference = scales_[scale].reference();
      Plane coarser = Plane::scratch(halved(reference.width()), halved(reference.height()));
      StructuralFidelity::Comparison comparison(scales_[scale], map != nullptr);
      scales_[scale].for_each_run([&](int begin, int end) {
        if (scale > 0) {
          return comparison.take_run(begin, end, [&](int y) {
            halve_after(luma_plane, y, end, coarser);
            return luma_plane.row(y);
          });
        }
        LumaRows luma(test, kLuminanceWeights);
        const auto rows = [&](int y) {
          const float* row = luma.make(y);
          halve_after(luma, y, end, coarser);
          if (first_scale_ == 0) naturalness.take_row(luma, y, begin, end);
          return row;
        };
        comparison.take_run(begin, end, rows, &test);
      });
      structure *= factor_of(scale, comparison.mean());
      if (map != nullptr) comparison.add_error(weight_of(scale), static_cast<int>(scale), *map);
      luma_plane = std::move(coarser);
    }
    return {structure, first_scale_ == 0 ? naturalness.value() : sampled_naturalness(test)};
  }

  Transfer transfer_;
  // 1 on a guide, which is as large as the second scale.
  size_t first_scale_;
  std::vector<StructuralFidelity> scales_;
  double weight_gain_ = 1;
};

}  // namespace

MetricInfo tmqi_metric() {
  return {
      .name = "tmqi",
      .summary =
          "whether local structure survives at five scales, and how natural brightness and contrast are",
      .citation = "Yeganeh and Wang 2013, Objective Quality Assessment of Tone-Mapped Images",
      .version = "1.0",
      .least_side = StructuralFidelity::kWindow,
      .needs_codes = true,
      .prepared_bytes = 12,
      .scratch_bytes = 3,
      .prepare = [](const Reference& reference,
                    std::string_view) { return std::make_unique<Tmqi>(reference); },
      .has_gradient = true,
      .guide = Guide::densely_sampled,
  };
}

}  // namespace tmopt
