#pragma once

#include "tmopt/imaging/row_sums.hpp"
#include "tmopt/metrics/specialised/luminance.hpp"

namespace tmopt {

/// TMQI's statistical naturalness, gathered from bands of 11 rows while they are in the cache.
class Naturalness {
 public:
  Naturalness(int width, int height);

  /// Call this after making each row, from row `begin` up to ten rows past `end` or to the last one. It takes
  /// the bands that start before `end`. Threads may share the object for different runs of rows.
  void take_row(const LumaRows& luma, int y, int begin, int end);

  /// From 0 to 1, once every band has been taken.
  double value() const;

 private:
  double pixels_;
  RowSums sums_;
};

/// The same for a whole picture.
double statistical_naturalness(const Picture& picture);

}  // namespace tmopt
