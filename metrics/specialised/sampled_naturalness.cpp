// The samples keep the tiles of the whole picture, 5 or 6 to a side. Larger tiles would have more contrast.
#include "tmopt/metrics/specialised/sampled_naturalness.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "tmopt/imaging/colour.hpp"
#include "tmopt/metrics/specialised/naturalness.hpp"
#include "tmopt/support/parallel.hpp"

namespace tmopt {
namespace {

// The samples of one tile along a side, and the share of the tile that the picture fills.
struct TileSpan {
  TileSpan(int tile, int samples)
      : begin(tile * Naturalness::kTile / 2),
        end(std::min((tile + 1) * Naturalness::kTile / 2, samples)),
        filled(std::min(2.0 * samples / Naturalness::kTile - tile, 1.0)) {}

  int begin;
  int end;
  double filled;
};

int tiles_along(int samples) { return (2 * samples - 1) / Naturalness::kTile + 1; }

void add_with_squares(const float* __restrict row, int width, float* __restrict sums,
                      float* __restrict squares) {
  constexpr int kFloats = 16;  // a fixed length, which the compiler vectorises
  for (ptrdiff_t x = 0; x < width; x += kFloats) {
    for (int i = 0; i < kFloats; ++i) {
      sums[x + i] += row[x + i];
      squares[x + i] += row[x + i] * row[x + i];
    }
  }
}

}  // namespace

double sampled_naturalness(const Picture& sample) {
  const int width = sample.width();
  const int bands = tiles_along(sample.height());
  RowSums totals(bands, 2);  // of the samples, and of their tiles' deviations
  parallel_rows(bands, [&](int begin, int end) {
    LumaRows luma(sample, kLuminanceWeights);
    Plane columns = Plane::scratch(width, 2);
    float* sums = columns.row(0);
    float* squares = columns.row(1);
    for (int band = begin; band < end; ++band) {
      const TileSpan down(band, sample.height());
      for (float* row : {sums, squares}) std::fill_n(row, width, 0.0F);
      for (int y = down.begin; y < down.end; ++y) add_with_squares(luma.make(y), width, sums, squares);
      for (int tile = 0; tile < tiles_along(width); ++tile) {
        const TileSpan across(tile, width);
        const int count = (across.end - across.begin) * (down.end - down.begin);
        // The rest of the tile is zeros.
        const double share = across.filled * down.filled / count;
        const double sum = std::accumulate(sums + across.begin, sums + across.end, 0.0);
        const double mean_square = share * std::accumulate(squares + across.begin, squares + across.end, 0.0);
        totals.at(band, 0) += sum;
        totals.at(band, 1) += count * std::sqrt(std::max(mean_square - share * sum * share * sum, 0.0));
      }
    }
  });
  const double count = static_cast<double>(width) * sample.height();
  constexpr double kPixels = Naturalness::kTile * Naturalness::kTile;  // the authors divide by one less
  return naturalness_of(totals.total(0) / count,
                        totals.total(1) / count * std::sqrt(kPixels / (kPixels - 1)));
}

}  // namespace tmopt
