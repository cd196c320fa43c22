// ColorVideoVDP for still images (Mantiuk et al. 2024) and its variant for tone mapping (Chen et al. 2026):
// the choice of bands, the base band, pooling and the map.
#include <algorithm>
#include <bit>
#include <cmath>

#include "tmopt/metrics/built_in.hpp"
#include "tmopt/metrics/colorvideovdp/band.hpp"

namespace tmopt {
namespace colorvideovdp {
namespace {

using Channels = std::array<double, 3>;

constexpr double kBaseFrequency = 0.1;  // cycles per degree
constexpr Channels kBaseWeights = {0.003633449, 1.662772, 4.118745};
constexpr double kRedGreenGain = 1.45;
constexpr double kStillImageGain = 0.5779183;

double soft_root(double value, double power) {
  return std::pow(value + 1e-5, 1 / power) - std::pow(1e-5, 1 / power);
}

double fourth_power(double value) { return value * value * value * value; }

double to_jod(double difference) {
  constexpr double kPower = 0.9302043;
  return 10 - 0.04395694 *
                  (difference > 0.1 ? std::pow(difference, kPower) : difference * std::pow(0.1, kPower - 1));
}

std::vector<double> band_frequencies(double ppd, int shorter_side) {
  const auto most = static_cast<size_t>(std::bit_width(static_cast<unsigned>(shorter_side)) - 2);
  std::vector<double> frequencies = {ppd / 2};
  for (double next = 0.3228 * ppd / 2; frequencies.size() < most && frequencies.back() > 0.2; next /= 2) {
    frequencies.push_back(next);
  }
  return frequencies;
}

double mean_luminance(const Image& base) {
  double sum = 0;
  for (int y = 0; y < base.height(); ++y) {
    for (int x = 0; x < base.width(); ++x) sum += std::max(base[0].row(y)[x], 0.01F);
  }
  return sum / base.width() / base.height();
}

// The pyramid's expand step, at one pixel of the finer level.
float expanded(const Plane& coarse, int x, int y) {
  const auto along = [](int at, int count, const auto& sample) {
    const float next = sample(std::min(at / 2 + 1, count - 1));
    if (at % 2 == 1) return 0.5F * (sample(at / 2) + next);
    return 0.8F * sample(at / 2) + 0.1F * (sample(std::max(at / 2 - 1, 0)) + next);
  };
  return along(y, coarse.height(), [&](int row) {
    return along(x, coarse.width(), [&](int column) { return coarse.row(row)[column]; });
  });
}

// `differences` has the band-pass levels, then the base band.
Plane error_map(const std::vector<Image>& differences) {
  Plane map;
  for (size_t band = differences.size(); band-- > 0;) {
    const Image& level = differences[band];
    const bool base = band + 1 == differences.size();
    Plane finer(level.width(), level.height());
    for (int y = 0; y < level.height(); ++y) {
      for (int x = 0; x < level.width(); ++x) {
        double sum = 0;
        for (int c = 0; c < 3; ++c) sum += fourth_power(level[c].row(y)[x] * (base ? kBaseWeights[c] : 1));
        double value = kStillImageGain * std::sqrt(std::sqrt(sum)) / (base || band == 0 ? 1 : 2);
        if (!base) value += expanded(map, x, y);
        finer.row(y)[x] = static_cast<float>(band == 0 ? (10 - to_jod(value)) / 10 : value);
      }
    }
    map = std::move(finer);
  }
  return map;
}

enum class Adaptation { to_reference, to_each_image };

class ColorVideoVdp final : public Metric {
 public:
  ColorVideoVdp(const Reference& reference, Adaptation adaptation)
      : screen_(reference.test_screen), adaptation_(adaptation) {
    const Picture scene(reference.scene);
    Level level{nullptr, &scene, &reference.reference_screen};
    for (const double frequency : band_frequencies(reference.ppd, std::min(scene.width(), scene.height()))) {
      const double gain = bands_.empty() ? 1 : 2;
      Band band{Sensitivity(frequency, {gain, gain * kRedGreenGain, gain}),
                Image(level.width(), level.height()),
                {}};
      if (adaptation == Adaptation::to_reference) band.background_node = Plane(level.width(), level.height());
      base_ = prepare_band(level, band);
      bands_.push_back(std::move(band));
      level = {&base_};
    }
  }

  double score(const Picture& test) const override { return pooled_jod(channel_differences(test, nullptr)); }

  Explanation explain(const Picture& test, bool with_maps) const override {
    std::vector<Image> differences;
    const Channels channels = channel_differences(test, with_maps ? &differences : nullptr);
    Explanation result{pooled_jod(channels),
                       {{"achromatic", pooled_jod({channels[0], 0, 0})},
                        {"red-green", pooled_jod({0, channels[1], 0})},
                        {"yellow-violet", pooled_jod({0, 0, channels[2]})}},
                       {}};
    if (with_maps) result.maps.push_back({"error", error_map(differences)});
    return result;
  }

 private:
  static double pooled_jod(const Channels& channels) {
    double sum = 0;
    for (const double channel : channels) sum += fourth_power(channel);
    return to_jod(kStillImageGain * soft_root(sum, 4));
  }

  Channels channel_differences(const Picture& test, std::vector<Image>* differences) const {
    const auto kept = [&](const Level& level) {
      return differences != nullptr ? &differences->emplace_back(level.width(), level.height()) : nullptr;
    };
    Channels sums{};
    Image coarser;
    Level level{nullptr, &test, &screen_};
    for (const Band& band : bands_) {
      BandDifference difference = compare_band(level, band, kept(level));
      for (int c = 0; c < 3; ++c) sums[c] += fourth_power(soft_root(difference.mean_square[c], 2));
      coarser = std::move(difference.coarser);
      level = {&coarser};
    }
    const Channels base = compare_base(coarser, kept(level));
    for (int c = 0; c < 3; ++c)
      sums[c] = soft_root(sums[c] + fourth_power(kBaseWeights[c] * soft_root(base[c], 2)), 4);
    return sums;
  }

  Channels compare_base(const Image& test, Image* differences) const {
    const double reference_mean = mean_luminance(base_);
    const double test_mean = mean_luminance(test);
    Channels mean_square{};
    for (int c = 0; c < 3; ++c) {
      const double reference_gain = base_sensitivity_.at(c, reference_mean);
      const double test_gain =
          adaptation_ == Adaptation::to_reference ? reference_gain : base_sensitivity_.at(c, test_mean);
      for (int y = 0; y < test.height(); ++y) {
        for (int x = 0; x < test.width(); ++x) {
          const double difference = std::abs(
              std::min<double>(test[c].row(y)[x] / test_mean, Band::kMostContrast) * test_gain -
              std::min<double>(base_[c].row(y)[x] / reference_mean, Band::kMostContrast) * reference_gain);
          mean_square[c] += difference * difference / test.width() / test.height();
          if (differences != nullptr) (*differences)[c].row(y)[x] = static_cast<float>(difference);
        }
      }
    }
    return mean_square;
  }

  Screen screen_;
  Adaptation adaptation_;
  std::vector<Band> bands_;
  Image base_;
  Sensitivity base_sensitivity_{kBaseFrequency, {1, 1, 1}};
};

MetricInfo describe(std::string name, std::string summary, std::string citation, Adaptation adaptation) {
  return {.name = std::move(name),
          .summary = std::move(summary),
          .citation = std::move(citation),
          .version = "ColorVideoVDP 0.5.6",
          .unit = "JOD",
          .worst = 0,
          .best = 10,
          .least_side = 4,
          .prepared_bytes = adaptation == Adaptation::to_reference ? 23.0 : 17.0,
          .scratch_bytes = 5,
          .prepare = [adaptation](const Reference& reference, std::string_view) {
            return std::make_unique<ColorVideoVdp>(reference, adaptation);
          }};
}

}  // namespace
}  // namespace colorvideovdp

MetricInfo cvvdp_metric() {
  return colorvideovdp::describe(
      "cvvdp", "visible differences of contrast and colour, seen with eyes adapted to the reference",
      "Mantiuk et al. 2024, ColorVideoVDP: A visual difference predictor for image, video and display "
      "distortions",
      colorvideovdp::Adaptation::to_reference);
}

MetricInfo cvvdp_tm_metric() {
  return colorvideovdp::describe(
      "cvvdp-tm", "visible differences of contrast and colour, seen with eyes adapted to each image",
      "Chen et al. 2026, Adapting Quality Metrics to Tone Mapping; Mantiuk et al. 2024, ColorVideoVDP",
      colorvideovdp::Adaptation::to_each_image);
}

}  // namespace tmopt
