#include "tmopt/imaging/colour.hpp"

#include "tmopt/support/row_runs.hpp"

namespace tmopt {

Plane luminance(const Image& image) {
  Plane result(image.width(), image.height());
  parallel_each_row(image.height(), [&](int y) {
    const float* red = image[0].row(y);
    const float* green = image[1].row(y);
    const float* blue = image[2].row(y);
    float* out = result.row(y);
    // In double, so that samples at the top of the float range cannot round up to infinity.
    for (int x = 0; x < image.width(); ++x) {
      out[x] = static_cast<float>(kLuminanceWeights[0] * red[x] + kLuminanceWeights[1] * green[x] +
                                  kLuminanceWeights[2] * blue[x]);
    }
  });
  return result;
}

}  // namespace tmopt
