#pragma once

#include <vector>

#include "tmopt/imaging/plane.hpp"

namespace tmopt::lines {

/// The DFT of a length with small factors (Cooley and Tukey, in Stockham's order). The line is taken as a
/// matrix whose columns are its interleaved subsequences. The first passes transform these, a vector of
/// columns at a time. After a transposition the other passes join their spectra, a vector of bins at a time.
class Butterflies {
 public:
  /// A prime factor costs its size for each sample, so beyond this a convolution is quicker.
  static constexpr int kMostRadix = 127;

  struct Pass {
    int radix;
    int part_length;
    int groups;      ///< the number of DFTs that it leaves
    Plane twiddles;  ///< for each part but the first, a real and an imaginary row
    Plane roots;     ///< for an odd radix, row q has cos and sin of 2π·qt/radix for t = 1, 2, ...
  };

  struct Matrix {
    int rows;
    int columns;
  };

  /// An estimate of a transform's time, in passes over one sample. It is infinite if there is no transform.
  static double cost(int length);

  /// Requires a length of finite cost.
  explicit Butterflies(int length);

  int length() const { return matrix_.rows * matrix_.columns; }
  /// The work space that `run` needs.
  Plane make_work() const;
  /// `in` and `out` are lines, and may be the same one.
  void run(bool inverse, const float* in, Plane& work, float* out) const;

 private:
  Matrix matrix_;
  std::vector<Pass> column_passes_;
  std::vector<Pass> joining_passes_;
};

}  // namespace tmopt::lines
