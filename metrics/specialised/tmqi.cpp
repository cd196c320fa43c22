// The tone-mapped image quality index (Yeganeh and Wang 2013).
#include <algorithm>
#include <cmath>
#include <numeric>

#include "tmopt/imaging/colour.hpp"
#include "tmopt/metrics/built_in.hpp"
#include "tmopt/metrics/specialised/fidelity.hpp"
#include "tmopt/metrics/specialised/naturalness.hpp"

namespace tmopt {
namespace {

constexpr std::array<double, 5> kScaleWeights = {0.0448, 0.2856, 0.3001, 0.2363, 0.1333};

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
  explicit Tmqi(const Scene& scene) {
    Plane plane = stretched_luminance(scene, kLuminanceWeights);
    while (true) {
      const float threshold = visibility_threshold(scales_.size());
      scales_.emplace_back(std::move(plane), StructuralFidelity::Thresholds{threshold, threshold});
      const Plane& finer = scales_.back().reference();
      const int side = halved(std::min(finer.width(), finer.height()));
      if (scales_.size() == kScaleWeights.size() || side < StructuralFidelity::kWindow) break;
      plane = Plane(halved(finer.width()), halved(finer.height()));
      scales_.back().for_each_run([&](int begin, int end) {
        for (int y = begin; y < end; ++y) halve_after(finer, y, end, plane);
      });
    }
    // A small picture has fewer scales, which then share the weight of all five.
    weight_gain_ = std::accumulate(kScaleWeights.begin(), kScaleWeights.end(), 0.0) /
                   std::accumulate(kScaleWeights.begin(), kScaleWeights.begin() + scales_.size(), 0.0);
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

 private:
  struct Parts {
    double structure;
    double naturalness;

    double score() const {
      return 0.8012 * std::pow(structure, 0.3046) + 0.1988 * std::pow(naturalness, 0.7088);
    }
  };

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
          naturalness.take_row(luma, y, begin, end);
          return row;
        };
        comparison.take_run(begin, end, rows, &test);
      });
      const double weight = kScaleWeights[scale] * weight_gain_;
      // Inverted contrast makes the mean negative, which has no real power.
      structure *= std::pow(std::max(comparison.mean(), 0.0), weight);
      if (map != nullptr) comparison.add_error(weight, static_cast<int>(scale), *map);
      luma_plane = std::move(coarser);
    }
    return {structure, naturalness.value()};
  }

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
                    std::string_view) { return std::make_unique<Tmqi>(reference.scene); },
  };
}

}  // namespace tmopt
