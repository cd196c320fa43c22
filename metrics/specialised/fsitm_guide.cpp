// On a scene that is large enough for a guide, FSITM's coarse band has at least 4/5 of the weight, and its
// phase has the sign of one filter's response. That takes two transforms in place of seven. The filter
// reaches far, so that a lamp decides the signs all around it, which is why tiles would not do.
#include "tmopt/metrics/specialised/fsitm_guide.hpp"

#include <algorithm>

#include "tmopt/imaging/filters/extremes.hpp"
#include "tmopt/imaging/row_sums.hpp"
#include "tmopt/metrics/specialised/phase_filters.hpp"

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

class FsitmGuide final : public Metric {
 public:
  explicit FsitmGuide(const Plane& light)
      : filter_(coarse_filter_at_half_size(light.width(), light.height())),
        positive_(light.width(), light.height()) {
    const double most = extremes(light).most;
    const double scale = most > 0 ? 1 / most : 0;  // the transform's sums must stay within the float range
    const auto scaled = [&](int y, float* row) {
      for (int x = 0; x < light.width(); ++x) row[x] = static_cast<float>(light.row(y)[x] * scale);
    };
    filter(scaled, [&](int y, const Plane& response) {
      for (int x = 0; x < light.width(); ++x) positive_.row(y)[x] = response.row(0)[x] > 0 ? 1 : 0;
    });
  }

  double score(const Picture& test) const override {
    RowSums others(test.height());
    filter([&](int y, float* row) { byte_codes_row(test, kGreen, y, row); },
           [&](int y, const Plane& response) {
             others.at(y) = count_other_signs(response.row(0), positive_.row(y), test.width());
           });
    return 1 - others.total() / test.width() / test.height();
  }

 private:
  void filter(RowSource source, ResponseSink sink) const {
    fourier_filter(positive_.width(), positive_.height(), source, std::span(&filter_, 1), sink);
  }

  FourierGain filter_;
  BasicPlane<int32_t> positive_;
};

}  // namespace

std::unique_ptr<Metric> prepare_fsitm_guide(const Scene& guide) {
  return std::make_unique<FsitmGuide>((*guide.image)[kGreen]);
}

}  // namespace tmopt
