#include "tmopt/imaging/fourier/butterflies.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>
#include <span>
#include <type_traits>
#include <utility>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "tmopt/imaging/fourier/butterflies.cpp"
#include <hwy/foreach_target.h>

#include "tmopt/imaging/fourier/complex-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace tmopt::lines::butterflies_kernels::HWY_NAMESPACE {
namespace {

using namespace tmopt::lines::HWY_NAMESPACE;

using Matrix = Butterflies::Matrix;
using Pass = Butterflies::Pass;

// Between passes the real and the imaginary parts lie in separate rows, which saves shuffles.
struct SplitSamples {
  float* real;
  float* imaginary;

  HWY_INLINE Complex get(ptrdiff_t at) const { return load_rows({real, imaginary}, at); }
  HWY_INLINE void put(Complex z, ptrdiff_t at) const {
    store(z.re, real + at);
    store(z.im, imaginary + at);
  }
};

// The inverse transform is the forward one between two conjugations, made on reading and writing the line.
template <class Float>
struct LineSamples {
  Float* line;
  float conjugation;  // a sign bit or zero

  HWY_INLINE Complex get(ptrdiff_t at) const {
    const Complex z = load_line(line, at);
    return {z.re, hn::Xor(z.im, splat(conjugation))};
  }
  HWY_INLINE void put(Complex z, ptrdiff_t at) const {
    store_line({z.re, hn::Xor(z.im, splat(conjugation))}, line, at);
  }
};

HWY_INLINE Complex add_scaled(Complex sum, Complex z, float factor) {
  return {mul_add(z.re, factor, sum.re), mul_add(z.im, factor, sum.im)};
}

// The direct DFT, with inputs and outputs paired as t and radix − t.
template <int kMost, class Get, class Put>
HWY_INLINE void odd_butterfly(int radix, const float* roots, ptrdiff_t roots_stride, const Get& get,
                              const Put& put) {
  Complex sums[kMost / 2];
  Complex differences[kMost / 2];
  const Complex first = get(0);
  Complex total = first;
#pragma GCC unroll 2
  for (int t = 0; t < radix / 2; ++t) {
    const Complex a = get(t + 1);
    const Complex b = get(radix - 1 - t);
    sums[t] = a + b;
    differences[t] = a - b;
    total = total + sums[t];
  }
  put(total, 0);
#pragma GCC unroll 2
  for (int q = 1; q <= radix / 2; ++q) {
    const float* root = roots + q * roots_stride;
    Complex even = add_scaled(first, sums[0], root[0]);
    Complex odd = {differences[0].re * splat(root[1]), differences[0].im * splat(root[1])};
#pragma GCC unroll 2
    for (int t = 1; t < radix / 2; ++t) {
      even = add_scaled(even, sums[t], root[2 * t]);
      odd = add_scaled(odd, differences[t], root[2 * t + 1]);
    }
    put(minus_turned(even, odd), q);
    put(plus_turned(even, odd), radix - q);
  }
}

struct FourBins {
  Complex bin0, bin1, bin2, bin3;
};

HWY_INLINE FourBins dft_of_four(Complex a, Complex b, Complex c, Complex d) {
  return {(a + c) + (b + d), minus_turned(a - c, b - d), (a + c) - (b + d), plus_turned(a - c, b - d)};
}

// The DFT of get(0), get(1), ... goes to put(bin, 0), put(bin, 1), ... kRadix is 0 for any odd radix.
template <int kRadix, class Get, class Put>
HWY_INLINE void butterfly(int radix, const float* roots, ptrdiff_t roots_stride, const Get& get,
                          const Put& put) {
  if constexpr (kRadix == 2) {
    const Complex a = get(0);
    const Complex b = get(1);
    put(a + b, 0);
    put(a - b, 1);
  } else if constexpr (kRadix == 4) {
    const FourBins all = dft_of_four(get(0), get(1), get(2), get(3));
    put(all.bin0, 0);
    put(all.bin1, 1);
    put(all.bin2, 2);
    put(all.bin3, 3);
  } else if constexpr (kRadix == 8) {
    constexpr float kRootHalf = std::numbers::sqrt2_v<float> / 2;
    const FourBins even = dft_of_four(get(0), get(2), get(4), get(6));
    const FourBins odd = dft_of_four(get(1), get(3), get(5), get(7));
    put(even.bin0 + odd.bin0, 0);
    put(even.bin0 - odd.bin0, 4);
    put(minus_turned(even.bin2, odd.bin2), 2);
    put(plus_turned(even.bin2, odd.bin2), 6);
    // The twiddles of bins 1 and 3 are (1 − i)/√2 and −(1 + i)/√2.
    const Complex first = minus_turned(odd.bin1, odd.bin1);
    put(add_scaled(even.bin1, first, kRootHalf), 1);
    put(add_scaled(even.bin1, first, -kRootHalf), 5);
    const Complex third = plus_turned(odd.bin3, odd.bin3);
    put(add_scaled(even.bin3, third, -kRootHalf), 3);
    put(add_scaled(even.bin3, third, kRootHalf), 7);
  } else {
    odd_butterfly<kRadix != 0 ? kRadix : Butterflies::kMostRadix>(radix, roots, roots_stride, get, put);
  }
}

// In the work space each row is a whole number of vectors. The lanes past the last column are never used.
HWY_INLINE ptrdiff_t stride_of(Matrix matrix) { return (matrix.columns + kLanes - 1) / kLanes * kLanes; }

// One pass down all columns. The rows for one bin of all parts lie together, as a run that shares its
// twiddles. The first pass has no twiddles, and takes each row of the line as a run.
template <int kRadix, class In>
HWY_NOINLINE void column_pass(const Pass& pass, Matrix matrix, In in, SplitSamples out) {
  constexpr bool kFirst = !std::is_same_v<In, SplitSamples>;
  const int radix = kRadix != 0 ? kRadix : pass.radix;
  const ptrdiff_t runs = kFirst ? pass.groups : pass.part_length;
  const ptrdiff_t run_length = (kFirst ? 1 : pass.groups) * stride_of(matrix);
  const ptrdiff_t between_runs = kFirst ? matrix.columns : radix * run_length;
  const ptrdiff_t between_inputs = kFirst ? runs * matrix.columns : run_length;
  const ptrdiff_t stride = pass.twiddles.stride();
  const float* roots = pass.roots.row(0);
  const ptrdiff_t roots_stride = pass.roots.stride();
  const float* twiddles = pass.twiddles.row(0);
  for (ptrdiff_t run = 0; run < runs; ++run) {
    for (ptrdiff_t at = 0; at < run_length; at += kLanes) {
      const auto get = [&](int t) HWY_ATTR __attribute__((always_inline)) {
        const Complex z = in.get(run * between_runs + t * between_inputs + at);
        if (kFirst || t == 0) return z;
        return z * Complex{splat(twiddles[(2 * t - 2) * stride + run]),
                           splat(twiddles[(2 * t - 1) * stride + run])};
      };
      const auto put = [&](Complex z, int q) HWY_ATTR __attribute__((always_inline)) {
        out.put(z, (q * runs + run) * run_length + at);
      };
      butterfly<kRadix>(radix, roots, roots_stride, get, put);
    }
  }
}

// One pass over spectra that lie one after another.
template <int kRadix, class Out>
HWY_NOINLINE void joining_pass(const Pass& pass, SplitSamples in, Out out) {
  const int radix = kRadix != 0 ? kRadix : pass.radix;
  const ptrdiff_t part = pass.part_length;
  const ptrdiff_t groups = pass.groups;
  const float* twiddles = pass.twiddles.row(0);
  const ptrdiff_t stride = pass.twiddles.stride();
  const float* roots = pass.roots.row(0);
  const ptrdiff_t roots_stride = pass.roots.stride();
  for (ptrdiff_t group = 0; group < groups; ++group) {
    for (ptrdiff_t next = 0; next < part; next += kLanes) {
      const ptrdiff_t k = std::min(next, part - kLanes);  // a last, partial vector overlaps the one before
      const auto get = [&](int t) HWY_ATTR __attribute__((always_inline)) {
        const Complex z = in.get((group + t * groups) * part + k);
        return t == 0 ? z
                      : z * load_rows({twiddles + (2 * t - 2) * stride, twiddles + (2 * t - 1) * stride}, k);
      };
      const auto put = [&](Complex z, int q) HWY_ATTR __attribute__((always_inline)) {
        out.put(z, (group * radix + q) * part + k);
      };
      butterfly<kRadix>(radix, roots, roots_stride, get, put);
    }
  }
}

// Calls run(radix) with the radix as a constant, which is 0 if it has no butterfly of its own.
template <class Run>
void with_radix(const Pass& pass, const Run& run) {
  switch (pass.radix) {
    case 2:
      return run(std::integral_constant<int, 2>());
    case 3:
      return run(std::integral_constant<int, 3>());
    case 4:
      return run(std::integral_constant<int, 4>());
    case 5:
      return run(std::integral_constant<int, 5>());
    case 8:
      return run(std::integral_constant<int, 8>());
    default:
      return run(std::integral_constant<int, 0>());
  }
}

#if HWY_TARGET == HWY_SCALAR
void transpose_matrix(const float* from, Matrix matrix, float* to) {
  for (int column = 0; column < matrix.columns; ++column) {
    for (int row = 0; row < matrix.rows; ++row) *to++ = from[row * stride_of(matrix) + column];
  }
}
#else
// Fills a vector with runs of four samples that begin `step` apart.
template <class D>
HWY_INLINE hn::Vec<D> load_fours(D d, const float* from, ptrdiff_t step) {
  if constexpr (hn::MaxLanes(D()) == 4) {
    return hn::LoadU(d, from);
  } else {
    const hn::Half<D> half;
    return hn::Combine(d, load_fours(half, from + hn::MaxLanes(half) / 4 * step, step),
                       load_fours(half, from, step));
  }
}

// Shuffles are cheap within runs of four lanes, so each run takes a tile of 4 × 4 samples.
void transpose_matrix(const float* from, Matrix matrix, float* to) {
  const ptrdiff_t rows = matrix.rows;
  const ptrdiff_t stride = stride_of(matrix);
  for (ptrdiff_t column = 0; column < matrix.columns; column += 4) {
    for (ptrdiff_t next = 0; next < rows; next += kLanes) {
      const ptrdiff_t row = std::min(next, rows - kLanes);
      const float* tile = from + row * stride + column;
      const V a = load_fours(df, tile, 4 * stride);
      const V b = load_fours(df, tile + stride, 4 * stride);
      const V c = load_fours(df, tile + 2 * stride, 4 * stride);
      const V d = load_fours(df, tile + 3 * stride, 4 * stride);
      const V left_ac = hn::InterleaveLower(df, a, c);
      const V left_bd = hn::InterleaveLower(df, b, d);
      const V right_ac = hn::InterleaveUpper(df, a, c);
      const V right_bd = hn::InterleaveUpper(df, b, d);
      float* turned = to + column * rows + row;
      store(hn::InterleaveLower(df, left_ac, left_bd), turned);
      store(hn::InterleaveUpper(df, left_ac, left_bd), turned + rows);
      store(hn::InterleaveLower(df, right_ac, right_bd), turned + 2 * rows);
      store(hn::InterleaveUpper(df, right_ac, right_bd), turned + 3 * rows);
    }
  }
}
#endif

void run_passes(Matrix matrix, std::span<const Pass> column_passes, std::span<const Pass> joining_passes,
                bool inverse, const float* in, Plane& work, float* out) {
  const float conjugation = inverse ? -0.0F : 0.0F;
  const LineSamples<const float> source = {in, conjugation};
  const LineSamples<float> result = {out, conjugation};
  SplitSamples from = {work.row(0), work.row(1)};
  SplitSamples to = {work.row(2), work.row(3)};
  const Pass& first = column_passes.front();
  with_radix(first, [&](auto radix) { column_pass<radix()>(first, matrix, source, from); });
  for (const Pass& pass : column_passes.subspan(1)) {
    with_radix(pass, [&](auto radix) { column_pass<radix()>(pass, matrix, from, to); });
    std::swap(from, to);
  }
  if (matrix.columns == 1) {
    for (ptrdiff_t k = 0; k < matrix.rows; ++k) {
      out[2 * k] = from.real[k * stride_of(matrix)];
      out[2 * k + 1] = (inverse ? -1.0F : 1.0F) * from.imaginary[k * stride_of(matrix)];
    }
    return;
  }
  transpose_matrix(from.real, matrix, to.real);
  transpose_matrix(from.imaginary, matrix, to.imaginary);
  std::swap(from, to);
  for (const Pass& pass : joining_passes.first(joining_passes.size() - 1)) {
    with_radix(pass, [&](auto radix) { joining_pass<radix()>(pass, from, to); });
    std::swap(from, to);
  }
  const Pass& last = joining_passes.back();
  with_radix(last, [&](auto radix) { joining_pass<radix()>(last, from, result); });
}

}  // namespace
}  // namespace tmopt::lines::butterflies_kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace tmopt::lines::butterflies_kernels {
TMOPT_KERNEL(run_passes);
}  // namespace tmopt::lines::butterflies_kernels

namespace tmopt::lines {

namespace {

constexpr double kTurn = 2 * std::numbers::pi;

constexpr int kWidestVector = 16;

int round_up(int count, int multiple) { return (count + multiple - 1) / multiple * multiple; }

int next_radix(int parts) {
  if (parts % 8 == 0 && parts % 32 != 16) return 8;  // 4 · 4 is quicker than 8 · 2
  if (parts % 4 == 0) return 4;
  int radix = 2;
  while (parts % radix != 0) ++radix;
  return radix;
}

// The time that the passes which join this many parts take for each sample.
double cost_of_passes(int parts) {
  double cost = 0;
  while (parts > 1) {
    const int radix = next_radix(parts);
    if (radix > Butterflies::kMostRadix) return std::numeric_limits<double>::infinity();
    cost += radix == 8 ? 1.4 : radix <= 5 ? 1 : 1 + radix / 6.0;
    parts /= radix;
  }
  return cost;
}

struct Factoring {
  int rows = 0;
  double cost = std::numeric_limits<double>::infinity();
};

// The estimate counts vectors of eight on every processor, so that one plan serves all SIMD targets.
Factoring quickest_factoring(int length) {
  constexpr int kLoopCost = 8;  // for starting short loops, of which a square matrix has the fewest
  Factoring best;
  for (int divisor = 1; divisor * divisor <= length; ++divisor) {
    if (length % divisor != 0) continue;
    for (const int rows : {divisor, length / divisor}) {
      const int columns = length / rows;
      if (columns > 1 && rows < kWidestVector) continue;  // a joining pass needs a whole vector of bins
      const double cost = cost_of_passes(rows) * rows * round_up(columns, 8) +
                          cost_of_passes(columns) * columns * round_up(rows, 8) +
                          kLoopCost * (rows + columns);
      if (cost < best.cost) best = {rows, cost};
    }
  }
  return best;
}

Butterflies::Pass make_pass(int radix, int part_length, int groups) {
  Butterflies::Pass pass = {radix, part_length, groups, Plane(part_length, 2 * (radix - 1)),
                            Plane(radix, radix / 2 + 1)};
  for (int t = 1; t < radix; ++t) {
    for (int k = 0; k < part_length; ++k) {
      const double angle = -kTurn * t * k / (radix * part_length);
      pass.twiddles.row(2 * t - 2)[k] = static_cast<float>(std::cos(angle));
      pass.twiddles.row(2 * t - 1)[k] = static_cast<float>(std::sin(angle));
    }
  }
  for (int q = 1; q <= radix / 2; ++q) {
    for (int t = 1; t <= radix / 2; ++t) {
      pass.roots.row(q)[2 * t - 2] = static_cast<float>(std::cos(kTurn * q * t / radix));
      pass.roots.row(q)[2 * t - 1] = static_cast<float>(std::sin(kTurn * q * t / radix));
    }
  }
  return pass;
}

std::vector<Butterflies::Pass> make_passes(int parts, int part_length) {
  std::vector<Butterflies::Pass> passes;
  while (parts > 1) {
    const int radix = next_radix(parts);
    parts /= radix;
    passes.push_back(make_pass(radix, part_length, parts));
    part_length *= radix;
  }
  return passes;
}

Butterflies::Matrix matrix_for(int length) {
  const int rows = quickest_factoring(length).rows;
  return {rows, length / rows};
}

}  // namespace

double Butterflies::cost(int length) { return quickest_factoring(length).cost; }

Butterflies::Butterflies(int length)
    : matrix_(matrix_for(length)),
      column_passes_(make_passes(matrix_.rows, 1)),
      joining_passes_(make_passes(matrix_.columns, matrix_.rows)) {}

Plane Butterflies::make_work() const {
  return Plane::scratch(matrix_.rows * round_up(matrix_.columns, kWidestVector), 4);
}

void Butterflies::run(bool inverse, const float* in, Plane& work, float* out) const {
  if (length() > 1) {
    butterflies_kernels::run_passes(matrix_, column_passes_, joining_passes_, inverse, in, work, out);
  } else {
    out[0] = in[0];
    out[1] = in[1];
  }
}

}  // namespace tmopt::lines
#endif
