#pragma once

#include "tmopt/imaging/row_sums.hpp"
#include "tmopt/metrics/specialised/luminance.hpp"

namespace tmopt {

/// From 0 to 1, of a picture whose luma has this mean, and whose tiles have this mean standard deviation.
double naturalness_of(double mean, double mean_deviation);

/// TMQI's statistical naturalness, gathered from bands of 11 rows while they are in the cache.
class Naturalness {
 public:
  /// The side of the tiles whose standard deviations are the contrast.
  static constexpr int kTile = 11;

  Naturalness(int width, int height);

  /// Call this after making each row, from row `begin` up to ten rows past `end` or to the last one. It takes
  /// the bands that start before `end`. Threads may share the object for different runs of rows.
  void take_row(const LumaRows& luma, int y, int begin, int end);

  /// From 0 to 1, once every band has been taken.
  double value() const;

 private:
  friend class NaturalnessGradient;

  double mean() const;
  double mean_deviation() const;

  double pixels_;
  RowSums sums_;
};

/// The naturalness of a whole plane of luma, which it borrows, and its derivative.
class NaturalnessGradient {
 public:
  explicit NaturalnessGradient(const Plane& luma);

  double value() const { return naturalness_.value(); }

  /// Adds `gain` times the derivative of log(value()) by row `y` of the luma to a row of a Plane. It adds
  /// nothing if the value is 0.
  void add_slopes(double gain, int y, float* slopes) const;

 private:
  const Plane& luma_;
  Naturalness naturalness_;
  /// For each band and column: the mean of its tile, and what turns a sample's distance from that into the
  /// derivative of the summed deviations.
  Plane means_;
  Plane gains_;
  /// The derivatives of log(value()) by the two sums.
  double by_samples_ = 0;
  double by_deviations_ = 0;
};

/// The same for a whole picture.
double statistical_naturalness(const Picture& picture);

}  // namespace tmopt
