#include "tmopt/imaging/combine.hpp"

#include <algorithm>

#include "tmopt/support/parallel.hpp"

namespace tmopt {

Image weighted_sum(std::vector<Image> images, const std::vector<double>& weights) {
  Image& sum = images[0];
  parallel_rows(sum.height(), [&](int begin, int end) {
    for (int i = 3 * begin; i < 3 * end; ++i) {
      float* sums = sum[i % 3].row(i / 3);
      for (size_t part = 0; part < images.size(); ++part) {
        std::transform(sums, sums + sum.width(), images[part][i % 3].row(i / 3), sums,
                       [gain = static_cast<float>(weights[part]), first = part == 0](
                           float total, float each) { return (first ? 0 : total) + gain * each; });
      }
    }
  });
  return std::move(sum);
}

void keep_brighter(const Image& frame, Image& brightest) {
  for (int i = 0; i < 3 * frame.height(); ++i) {
    const float* own = frame[i % 3].row(i / 3);
    float* most = brightest[i % 3].row(i / 3);
    std::transform(own, own + frame.width(), most, most, [](float a, float b) { return std::max(a, b); });
  }
}

}  // namespace tmopt
