// On a scene that is large enough for a guide, FSITM's coarse band has at least 4/5 of the weight, and its
// phase has the sign of one filter's response. That takes two transforms in place of seven. The filter
// reaches far, so that a lamp decides the signs all around it, which is why tiles would not do.
#include "tmopt/metrics/specialised/fsitm_guide.hpp"

#include <algorithm>

#include "tmopt/imaging/filters/extremes.hpp"
#include "tmopt/imaging/row_sums.hpp"
#include "tmopt/metrics/specialised/luminance.hpp"
#include "tmopt/metrics/specialised/phase_filters.hpp"
#include "tmopt/support/row_runs.hpp"

namespace tmopt {
namespace {

constexpr int kGreen = 1;

int count_other_signs(const float* responses, const int32_t* positive, int width) {
  constexpr int kRun = 16;  // a fixed length, which the compiler vectorises
  const auto differs = [&](ptrdiff_t x) { return static_cast<int>(responses[x] > 0) ^ positive[x]; };
  int count = 0;
  ptrdiff_t x = 0;
  for (; x + kRun <= width; x += kRun) {
    for (int i = 0; i < kRun; ++i) count += differs(x + i);
  }
  for (; x < width; ++x) count += differs(x);
  return count;
}

using Signs = BasicPlane<int32_t>;

Signs positive_responses(const Plane& light, const FourierGain& filter) {
  const double most = extremes(light).most;
  const double scale = most > 0 ? 1 / most : 0;  // the transform's sums must stay within the float range
  const auto scaled = [&](int y, float* row) {
    for (int x = 0; x < light.width(); ++x) row[x] = static_cast<float>(light.row(y)[x] * scale);
  };
  Signs positive(light.width(), light.height());
  fourier_filter(light.width(), light.height(), scaled, std::span(&filter, 1),
                 [&](int y, const Plane& response) {
                   for (int x = 0; x < light.width(); ++x)
                     positive.row(y)[x] = response.row(0)[x] > 0 ? 1 : 0;
                 });
  return positive;
}

class FsitmGuide final : public Metric {
 public:
  explicit FsitmGuide(const Plane& light)
      : filter_(coarse_filter_at_half_size(light.width(), light.height())),
        positive_(positive_responses(light, filter_)) {}

  double score(const Picture& test) const override {
    RowSums others(test.height());
    fourier_filter(
        test.width(), test.height(), [&](int y, float* row) { byte_codes_row(test, kGreen, y, row); },
        std::span(&filter_, 1),
        [&](int y, const Plane& response) {
          others.at(y) = count_other_signs(response.row(0), positive_.row(y), test.width());
        });
    return 1 - others.total() / test.width() / test.height();
  }

 private:
  FourierGain filter_;
  Signs positive_;
};

}  // namespace

std::unique_ptr<Metric> prepare_fsitm_guide(const Scene& guide) {
  return std::make_unique<FsitmGuide>((*guide.image)[kGreen]);
}

// The means of the squares have the whole scene's coarse band.
bool guide_keeps_coarse_signs(const Scene& whole, const Scene& guide) {
  // Photographs have up to 13% changed. From 27% on, searches were seen to end on the wrong hill.
  constexpr double kMostChanged = 0.2;
  const Plane& light = (*whole.image)[kGreen];
  const int width = guide.width();
  Plane means(width, guide.height());
  parallel_each_row(means.height(), [&](int y) {
    halve_rows(light.row(2 * y), light.row(2 * y + 1), 2 * width, means.row(y));
  });
  const FourierGain filter = coarse_filter_at_half_size(width, means.height());
  const Signs expected = positive_responses(means, filter);
  const Signs sampled = positive_responses((*guide.image)[kGreen], filter);
  int64_t changed = 0;
  for (int y = 0; y < means.height(); ++y) {
    for (int x = 0; x < width; ++x) changed += expected.row(y)[x] ^ sampled.row(y)[x];
  }
  return static_cast<double>(changed) <= kMostChanged * width * means.height();
}

}  // namespace tmopt
