#pragma once

#include <vector>

#include "tmopt/imaging/formats/icc.hpp"
#include "tmopt/imaging/picture.hpp"

namespace tmopt::formats {

inline constexpr Matrix3 kSamePrimaries = {{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};

/// Turns the rows of a display-referred picture into linear light. It keeps references to its arguments.
class CodeLight {
 public:
  CodeLight(const Picture& codes, const Transfer& transfer, const Matrix3& to_bt709);
  /// Nearly every profile is one curve and a matrix, for which a table is many times faster than Little CMS.
  /// It is taken as such if that is right to within `rounding` of white.
  CodeLight(const Picture& codes, const IccTransform& profile, float rounding);

  /// From any thread.
  void fill(const ColourRows& rows, int y) const;
  /// From the primaries that `fill` gives.
  const Matrix3& to_bt709() const { return profile_ != nullptr ? kSamePrimaries : matrix_; }

 private:
  float signal_of(int code) const { return static_cast<float>(code) / static_cast<float>(codes_.max_code()); }
  bool table_describes(const IccTransform& profile, float rounding) const;

  const Picture& codes_;
  std::vector<float> curve_;
  Matrix3 matrix_;
  /// Where the curve and the matrix do not describe it.
  const IccTransform* profile_ = nullptr;
};

}  // namespace tmopt::formats
