// Each pair of rows or columns goes through one complex transform, which gives the cosine transforms of both.
#include "tmopt/imaging/fourier/cosine_filter.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "tmopt/imaging/fourier/line_transform.hpp"
#include "tmopt/imaging/fourier/lines.hpp"

namespace tmopt {
namespace {

using lines::kBlock;

Plane twiddles_for(int length) {
  Plane twiddles(length, 2);
  for (int k = 0; k < length; ++k) {
    const double angle = -std::numbers::pi * k / (2 * length);
    twiddles.row(0)[k] = static_cast<float>(std::cos(angle));
    twiddles.row(1)[k] = static_cast<float>(std::sin(angle));
  }
  return twiddles;
}

lines::Factors two_rows(const Plane& plane, int first = 0) {
  return {plane.row(first), plane.row(first + 1)};
}

// The partner of row y in a transform. The last row of an odd height has none, and gets zeros.
float* next_row(Plane& plane, int y, Plane& spare) {
  if (y + 1 < plane.height()) return plane.row(y + 1);
  std::fill_n(spare.row(0), plane.width(), 0.0F);
  return spare.row(0);
}

}  // namespace

CosineFilter::CosineFilter(int width, int height, FunctionRef<double(double, double)> gain)
    : width_(width),
      height_(height),
      row_twiddles_(twiddles_for(width)),
      column_twiddles_(twiddles_for(height)),
      gains_(height, width + width % 2) {
  const double scale = 0.25 / width / height;
  parallel_rows(width, [&](int begin, int end) {
    for (int u = begin; u < end; ++u) {
      float* column = gains_.row(u);
      for (int v = 0; v < height; ++v)
        column[v] = static_cast<float>(scale * gain(0.5 * u / width, 0.5 * v / height));
    }
  });
}

void CosineFilter::apply(std::span<Plane> planes, FunctionRef<void(int)> fill,
                         FunctionRef<void(int)> finish) const {
  transform_rows(planes, fill);
  filter_columns(planes);
  restore_rows(planes, finish);
}

void CosineFilter::transform_rows(std::span<Plane> planes, FunctionRef<void(int)> fill) const {
  lines::parallel_groups(height_, 2, [&](int begin, int end) {
    LineTransform transform(width_);
    Plane work = Plane::scratch(2 * width_, 2);
    Plane spare = Plane::scratch(width_, 1);
    for (int y = begin; y < end; y += 2) {
      fill(y);
      if (y + 1 < end) fill(y + 1);
      for (Plane& plane : planes) {
        float* upper = plane.row(y);
        float* lower = next_row(plane, y, spare);
        lines::fold({upper, lower}, width_, work.row(0));
        transform.forward(work.row(0), work.row(1));
        lines::to_cosines(work.row(1), two_rows(row_twiddles_), {}, width_, upper, lower);
        upper[width_] = 0;  // the partner of the last column of an odd width
        lower[width_] = 0;
      }
    }
  });
}

void CosineFilter::filter_columns(std::span<Plane> planes) const {
  // Two neighbouring columns already lie in memory as one complex column. Transposing the even rows
  // downwards and the odd ones upwards folds it.
  const int odd_rows = height_ / 2;
  const int even_rows = height_ - odd_rows;
  lines::parallel_groups((width_ + 1) / 2, kBlock / 2, [&](int begin, int end) {
    LineTransform transform(height_);
    Plane block = Plane::scratch(2 * height_, kBlock);
    Plane spectrum = Plane::scratch(2 * height_, 1);
    Plane cosines = Plane::scratch(height_, 2);
    for (int first = begin; first < end; first += kBlock) {
      const int count = std::min(kBlock, end - first);
      for (Plane& plane : planes) {
        float* top = plane.row(0) + 2 * first;
        float* bottom = plane.row(std::max(2 * odd_rows - 1, 0)) + 2 * first;
        const ptrdiff_t step = 2 * plane.stride();
        lines::transpose(top, step, even_rows, count, block.row(0), block.stride());
        lines::transpose(bottom, -step, odd_rows, count, block.row(0) + 2 * even_rows, block.stride());
        for (int i = 0; i < count; ++i) {
          transform.forward(block.row(i), spectrum.row(0));
          lines::to_cosines(spectrum.row(0), two_rows(column_twiddles_), two_rows(gains_, 2 * (first + i)),
                            height_, cosines.row(0), cosines.row(1));
          lines::from_cosines(cosines.row(0), cosines.row(1), two_rows(column_twiddles_), height_,
                              spectrum.row(0));
          transform.inverse(spectrum.row(0), block.row(i));
        }
        lines::transpose(block.row(0), block.stride(), count, even_rows, top, step);
        lines::transpose(block.row(0) + 2 * even_rows, block.stride(), count, odd_rows, bottom, -step);
      }
    }
  });
}

void CosineFilter::restore_rows(std::span<Plane> planes, FunctionRef<void(int)> finish) const {
  lines::parallel_groups(height_, 2, [&](int begin, int end) {
    LineTransform transform(width_);
    Plane work = Plane::scratch(2 * width_, 2);
    Plane spare = Plane::scratch(width_, 1);
    for (int y = begin; y < end; y += 2) {
      for (Plane& plane : planes) {
        float* upper = plane.row(y);
        float* lower = next_row(plane, y, spare);
        lines::from_cosines(upper, lower, two_rows(row_twiddles_), width_, work.row(0));
        transform.inverse(work.row(0), work.row(1));
        lines::unfold(work.row(1), width_, upper, lower);
      }
      finish(y);
      if (y + 1 < end) finish(y + 1);
    }
  });
}

}  // namespace tmopt
