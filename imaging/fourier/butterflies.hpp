#pragma once

#include <vector>

#include "tmopt/imaging/plane.hpp"

namespace tmopt::lines {

/// Joins the DFTs of a line's interleaved subsequences into the DFT of the line (Cooley and Tukey, in
/// Stockham's order).
class Butterflies {
 public:
  /// A prime factor costs its size for each sample, so beyond this a convolution is quicker.
  static constexpr int kMostRadix = 127;
  /// The widest vector.
  static constexpr int kLeastPartLength = 16;

  struct Pass {
    int radix;
    int part_length;
    int groups;      ///< the number of DFTs that it leaves
    Plane twiddles;  ///< for each part but the first, a real and an imaginary row
    Plane roots;     ///< for an odd radix, row q has cos and sin of 2π·qt/radix for t = 1, 2, ...
  };

  Butterflies() = default;
  /// The number of parts must have no prime factor above kMostRadix, and be at least 2 for join.
  Butterflies(int parts, int part_length);

  /// `spectra` has the parts' DFTs one after another, and is overwritten, as is `spare`. All three are lines.
  void join(bool inverse, float* spectra, float* spare, float* out) const;

 private:
  std::vector<Pass> passes_;
};

}  // namespace tmopt::lines
