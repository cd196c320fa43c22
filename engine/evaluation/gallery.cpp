#include "tmopt/engine/evaluation/gallery.hpp"

#include <algorithm>
#include <cstdlib>

#include "tmopt/imaging/resize.hpp"
#include "tmopt/imaging/row_sums.hpp"
#include "tmopt/support/parallel.hpp"

namespace tmopt {
namespace {

constexpr int kGalleryThumbnailSide = 48;

int64_t row_distance(const uint16_t* a, const uint16_t* b, int width) {
  constexpr int kRun = 32;  // a fixed length, which the compiler vectorises
  int64_t sum = 0;
  int x = 0;
  for (; x + kRun <= width; x += kRun) {
    int run = 0;
    for (int i = 0; i < kRun; ++i) run += std::abs(a[x + i] - b[x + i]);
    sum += run;
  }
  for (; x < width; ++x) sum += std::abs(a[x] - b[x]);
  return sum;
}

}  // namespace

double code_distance(const Picture& a, const Picture& b) {
  RowSums sums(a.height());
  parallel_rows(a.height(), [&](int begin, int end) {
    for (int y = begin; y < end; ++y) {
      for (int c = 0; c < 3; ++c)
        sums.at(y) += static_cast<double>(row_distance(a.codes(c).row(y), b.codes(c).row(y), a.width()));
    }
  });
  return sums.total() / 3 / a.width() / a.height() * 255 / a.max_code();
}

void Gallery::add(const Candidate& candidate, const Picture& picture) {
  thumbnails_.emplace_back(candidate, thumbnail(picture, kGalleryThumbnailSide));
}

double Gallery::nearest(const Picture& picture, double far) const {
  // Means differ less than their pixels, but a thumbnail is rounded and may leave out up to half the picture.
  const auto least_distance = [&](const Picture& small, const Picture& other) {
    const int factor = (std::max(picture.width(), picture.height()) - 1) / kGalleryThumbnailSide + 1;
    const double covered = std::min(1.0, 1.0 * small.width() * factor / picture.width()) *
                           std::min(1.0, 1.0 * small.height() * factor / picture.height());
    return covered * (code_distance(small, other) - 1);
  };
  const Picture small = thumbnail(picture, kGalleryThumbnailSide);
  for (const auto& [candidate, other] : thumbnails_) {
    if (least_distance(small, other) < far)
      far = std::min(far, code_distance(picture, *evaluator_.render(candidate)));
  }
  return far;
}

}  // namespace tmopt
