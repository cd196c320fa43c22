#pragma once

#include <array>
#include <vector>

#include "tmopt/imaging/plane.hpp"
#include "tmopt/metrics/hdrvdp/sensitivity.hpp"

namespace tmopt::hdrvdp {

/// The luminance that each place is adapted to, in stops: a Gaussian blur of log₂(L + M).
/// Where the Gaussian is wide enough it is computed on cells of 4x4 pixels, and otherwise on single ones.
class Adaptation {
 public:
  Adaptation(int width, int height, double ppd);

  /// Scratch with a row for each row of the picture, to be filled by narrow_row and given to blur.
  Plane narrow_rows() const;
  /// Requires L + M from 1e-5 to 1e10.
  void narrow_row(const float* l_cones, const float* m_cones, float* out) const;
  /// The cells, in scratch.
  Plane blur(const Plane& narrow_rows) const;
  /// The mean over the pixels.
  double mean(const Plane& cells) const;

  int width() const { return width_; }
  int cell_side() const { return cell_side_; }

 private:
  struct Axis {
    int first_inside = 0;        // the cell that starts at pixel 0, counting the border
    std::vector<int> sources;    // the pixel that each place shows, border included
    std::vector<float> weights;  // of each blurred cell in the mean
  };
  Axis make_axis(int length, bool wraps) const;
  int cell_count(const Axis& axis) const { return static_cast<int>(axis.sources.size()) / cell_side_; }

  int width_;
  int height_;
  int cell_side_;
  std::vector<float> taps_;
  Axis across_;
  Axis down_;
};

/// Reads blurred cells by rows of pixels, for one thread; quickest from the top down.
class AdaptationRows {
 public:
  /// With a table, it gives the table's value at the adaptation luminance instead.
  AdaptationRows(const Adaptation& adaptation, const Plane& cells, const LuminanceTable* table = nullptr);

  /// Valid until the next call.
  const float* row(int y);

 private:
  const float* cell_row(int index);
  const float* widened(int index);

  const Plane& cells_;
  const LuminanceTable* table_;
  int width_;
  bool enlarges_;
  std::array<int, 2> widened_ = {-1, -1};  // the row of cells held in each of the first two rows of work_
  Plane work_;
};

}  // namespace tmopt::hdrvdp
