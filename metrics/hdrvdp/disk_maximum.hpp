#pragma once

#include "tmopt/imaging/plane.hpp"

namespace tmopt::hdrvdp {

/// The greatest code within a disk around each pixel of a row, for one thread.
/// Its `rows` are those of ContrastBands::around; `out` is a row of a CodePlane.
class DiskMaximum {
 public:
  /// The pixels that are wanted, or not, together.
  static constexpr int kRun = 32;

  DiskMaximum(int width, int radius);

  /// A lower bound, from the centre and eight other samples.
  void probe(const uint16_t* const* rows, uint16_t* out) const;
  /// The exact maximum, in the runs whose flag is set. It leaves the others as they are.
  void complete(const uint16_t* const* rows, const uint8_t* wanted, uint16_t* out);

 private:
  int width_;
  int radius_;
  int margin_;
  CodePlane columns_;        // row h has the maxima over the rows within h
  BasicPlane<int> offsets_;  // for each column of the disk, where in columns_ its maximum is
};

}  // namespace tmopt::hdrvdp
