// A bilateral grid (Paris and Durand 2006): pixels are summed into coarse cells over x, y and value, the
// cells are blurred, and each pixel reads the ratio of the blurred sums back.
#include "tmopt/imaging/filters/bilateral.hpp"

#include <algorithm>
#include <cmath>
#include <span>

#include "tmopt/imaging/support/parallel.hpp"

namespace tmopt {
namespace {

constexpr double kCellsPerSigma = 2;

struct Cell {
  float sum;
  float weight;
};

// Rows of the plane are the grid's y; within a row, value varies fastest.
struct Grid {
  int columns;
  int levels;
  BasicPlane<Cell> cells;
};

// Blurs `count` runs of `length` cells that lie `step` cells apart, into `to` at the same spacing.
void blur_run(const Cell* from, Cell* to, int index, int count, ptrdiff_t step, int length,
              std::span<const float> taps) {
  const int radius = static_cast<int>(taps.size()) - 1;
  Cell* out = to + index * step;
  std::fill_n(out, length, Cell{});
  for (int other = std::max(0, index - radius); other <= std::min(count - 1, index + radius); ++other) {
    const float tap = taps[std::abs(other - index)];
    const Cell* in = from + other * step;
    for (int i = 0; i < length; ++i)
      out[i] = {out[i].sum + tap * in[i].sum, out[i].weight + tap * in[i].weight};
  }
}

std::array<float, 7> gaussian_taps(double variance) {
  std::array<float, 7> taps{};
  for (size_t i = 0; i < taps.size(); ++i) {
    taps[i] = static_cast<float>(std::exp(-0.5 * static_cast<double>(i * i) / variance));
  }
  return taps;
}

}  // namespace

Plane bilateral_filter(const Plane& plane, double sigma_space, double sigma_value) {
  const int width = plane.width();
  const int height = plane.height();
  float least = plane.row(0)[0];
  float most = least;
  for (int y = 0; y < height; ++y) {
    for (int x = 0; x < width; ++x) {
      least = std::min(least, plane.row(y)[x]);
      most = std::max(most, plane.row(y)[x]);
    }
  }
  const int side = std::max(1, static_cast<int>(sigma_space / kCellsPerSigma));
  const auto per_level = static_cast<float>(kCellsPerSigma / sigma_value);
  Grid grid{(width - 1) / side + 2, static_cast<int>((most - least) * per_level) + 2, {}};
  const int rows = (height - 1) / side + 2;
  const int length = grid.columns * grid.levels;
  grid.cells = BasicPlane<Cell>::scratch(length, rows);
  auto other = BasicPlane<Cell>::scratch(length, rows);
  const auto space_taps = gaussian_taps(std::max(0.01, std::pow(sigma_space / side, 2) - 0.25));
  const auto value_taps = gaussian_taps(kCellsPerSigma * kCellsPerSigma - 0.25);

  parallel_rows(rows, [&](int begin, int end) {
    for (int row = begin; row < end; ++row) {
      Cell* cells = grid.cells.row(row);
      std::fill_n(cells, length, Cell{});
      for (int y = std::max(0, row * side - side / 2); y < std::min(height, (row + 1) * side - side / 2);
           ++y) {
        for (int x = 0; x < width; ++x) {
          const float value = plane.row(y)[x] - least;
          Cell& cell = cells[(x + side / 2) / side * grid.levels + std::lround(value * per_level)];
          cell = {cell.sum + value, cell.weight + 1};
        }
      }
      for (int column = 0; column < grid.columns; ++column) {
        for (int level = 0; level < grid.levels; ++level) {
          blur_run(cells + column * grid.levels, other.row(row) + column * grid.levels, level, grid.levels, 1,
                   1, value_taps);
        }
      }
      for (int column = 0; column < grid.columns; ++column) {
        blur_run(other.row(row), cells, column, grid.columns, grid.levels, grid.levels, space_taps);
      }
    }
  });
  for (int row = 0; row < rows; ++row)
    blur_run(grid.cells.row(0), other.row(0), row, rows, other.stride(), length, space_taps);

  Plane result = Plane::scratch(width, height);
  parallel_rows(height, [&](int begin, int end) {
    for (int y = begin; y < end; ++y) {
      for (int x = 0; x < width; ++x) {
        const float level = (plane.row(y)[x] - least) * per_level;
        const std::array<float, 3> share = {static_cast<float>(x % side) / side,
                                            static_cast<float>(y % side) / side, level - std::floor(level)};
        Cell total{};
        for (int corner = 0; corner < 8; ++corner) {
          float weight = 1;
          for (int axis = 0; axis < 3; ++axis)
            weight *= (corner >> axis & 1) != 0 ? share[axis] : 1 - share[axis];
          const Cell cell = other.row(
              y / side +
              (corner >> 1 &
               1))[(x / side + (corner & 1)) * grid.levels + static_cast<int>(level) + (corner >> 2)];
          total = {total.sum + weight * cell.sum, total.weight + weight * cell.weight};
        }
        result.row(y)[x] = least + total.sum / total.weight;
      }
    }
  });
  return result;
}

}  // namespace tmopt
