// The transform takes contiguous complex lines. So two real rows share each transform, and columns are
// transposed a block at a time, then transformed, multiplied and transformed back while in the cache.
#include "tmopt/imaging/fourier/fourier_filter.hpp"

#include <algorithm>

#include "tmopt/imaging/fourier/line_transform.hpp"
#include "tmopt/imaging/fourier/lines.hpp"

namespace tmopt {
namespace {

using lines::kBlock;

void fetch_ahead(const float* floats, int count) {
  constexpr int kPerCacheLine = 16;
  for (int i = 0; i < count; i += kPerCacheLine) __builtin_prefetch(floats + i, 0, 2);
}

// Bins 0 to width/2 of each row's DFT, divided by the number of pixels.
Plane transform_rows(int width, int height, RowSource source) {
  Plane spectra = Plane::scratch(2 * (width / 2 + 1), height + height % 2);
  const float scale = 1 / (static_cast<float>(width) * static_cast<float>(height));
  lines::parallel_groups(height, 2, [&](int begin, int end) {
    LineTransform transform(width);
    Plane pair = Plane::scratch(width, 2);
    Plane work = Plane::scratch(2 * width, 2);
    for (int y = begin; y < end; y += 2) {
      source(y, pair.row(0));
      if (y + 1 < height) {
        source(y + 1, pair.row(1));
      } else {
        std::fill_n(pair.row(1), width, 0.0F);
      }
      lines::interleave({pair.row(0), pair.row(1)}, width, work.row(0));
      transform.forward(work.row(0), work.row(1));
      lines::separate_spectra(work.row(1), width, scale, spectra.row(y), spectra.row(y + 1));
    }
  });
  return spectra;
}

// Calls use(u, column of the 2-D DFT, transform, spare line) for each u <= width/2.
template <class Use>
void for_each_spectrum_column(int width, int height, RowSource source, const Use& use) {
  const Plane spectra = transform_rows(width, height, source);
  lines::parallel_groups(width / 2 + 1, kBlock / 2, [&](int begin, int end) {
    LineTransform transform(height);
    Plane block = Plane::scratch(2 * height, kBlock);
    Plane parts = Plane::scratch(height, 2);
    Plane line = Plane::scratch(2 * height, 1);
    for (int first = begin; first < end; first += kBlock) {
      const int count = std::min(kBlock, end - first);
      lines::transpose(spectra.row(0) + 2 * first, spectra.stride(), height, count, block.row(0),
                       block.stride());
      for (int i = 0; i < count; ++i) {
        transform.forward(block.row(i), line.row(0));
        lines::deinterleave(line.row(0), height, parts.row(0), parts.row(1));
        use(first + i, lines::Factors{parts.row(0), parts.row(1)}, transform, line.row(0));
      }
    }
  });
}

// `columns` holds, for each filter, the columns u <= width/2 transformed back along y.
void restore_rows(std::span<const Plane> columns, int width, int height, ResponseSink sink) {
  const int filters = static_cast<int>(columns.size());
  const int bins = width / 2 + 1;
  lines::parallel_groups(height, kBlock / 2, [&](int begin, int end) {
    LineTransform transform(width);
    Plane block = Plane::scratch(2 * bins, kBlock * filters);
    Plane work = Plane::scratch(2 * width, 2);
    Plane upper = Plane::scratch(width, filters);
    Plane lower = Plane::scratch(width, filters);
    for (int first = begin; first < end; first += kBlock) {
      const int count = std::min(kBlock, end - first);
      for (int f = 0; f < filters; ++f) {
        lines::transpose(columns[f].row(0) + 2 * first, columns[f].stride(), bins, count,
                         block.row(f * kBlock), block.stride());
        if (count % 2 == 1) std::fill_n(block.row(f * kBlock + count), 2 * bins, 0.0F);
      }
      for (int i = 0; i < count; i += 2) {
        for (int f = 0; f < filters; ++f) {
          lines::join_spectra(block.row(f * kBlock + i), block.row(f * kBlock + i + 1), width, work.row(0));
          transform.inverse(work.row(0), work.row(1));
          lines::deinterleave(work.row(1), width, upper.row(f), lower.row(f));
        }
        sink(first + i, upper);
        if (i + 1 < count) sink(first + i + 1, lower);
      }
    }
  });
}

}  // namespace

std::array<FourierGain, 2> quadrature_pair(const Plane& gains) {
  const int width = gains.width();
  const int height = gains.height();
  std::array<FourierGain, 2> pair = {FourierGain(width, height, FourierGain::Symmetry::even),
                                     FourierGain(width, height, FourierGain::Symmetry::odd)};
  for (int v = 0; v < height; ++v) {
    const float* row = gains.row(v);
    const float* opposite_row = gains.row(v == 0 ? 0 : height - v);
    for (int u = 0; u <= width / 2; ++u) {
      const float opposite = opposite_row[u == 0 ? 0 : width - u];
      pair[0].column(u)[v] = (opposite + row[u]) / 2;
      pair[1].column(u)[v] = (opposite - row[u]) / 2;
    }
  }
  return pair;
}

void fourier_filter(int width, int height, RowSource source, std::span<const FourierGain> bank,
                    ResponseSink sink) {
  const int filters = static_cast<int>(bank.size());
  // Planes of about the picture's size can be recycled for any other work on it.
  std::array<Plane, kMostFourierFilters> columns;
  for (int f = 0; f < filters; ++f) columns.at(f) = Plane::scratch(2 * height, width / 2 + 1);
  for_each_spectrum_column(
      width, height, source, [&](int u, lines::Factors spectrum, LineTransform& transform, float* product) {
        for (int f = 0; f < filters; ++f) {
          // The transform's last pass would wait for the column. All of it at once is too much to ask for.
          float* column = columns[f].row(u);
          fetch_ahead(column, height);
          lines::amplify(spectrum, bank[f].column(u), bank[f].symmetry() == FourierGain::Symmetry::odd,
                         height, product);
          fetch_ahead(column + height, height);
          transform.inverse(product, column);
        }
      });
  restore_rows(std::span(columns).first(bank.size()), width, height, sink);
}

Plane power_spectrum(int width, int height, RowSource source) {
  Plane power = Plane::scratch(height, width / 2 + 1);
  for_each_spectrum_column(
      width, height, source, [&](int u, lines::Factors spectrum, LineTransform&, float*) {
        for (int v = 0; v < height; ++v) {
          power.row(u)[v] =
              spectrum.real[v] * spectrum.real[v] + spectrum.imaginary[v] * spectrum.imaginary[v];
        }
      });
  return power;
}

}  // namespace tmopt
