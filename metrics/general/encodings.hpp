#pragma once

#include <functional>
#include <span>
#include <string_view>

#include "tmopt/imaging/display.hpp"

namespace tmopt {

/// A rising function from light in cd/m² to a value from 0 to 1.
struct EncodingCurve {
  /// Light is clipped to this range first.
  double least = 0;
  double most = 0;
  /// Requires light within the range.
  std::function<double(double)> value_at;
  /// A curve that is not a straight line is smooth in log(light + log_offset).
  bool straight = false;
  double log_offset = 0;
};

struct Encoding {
  std::string_view name;
  /// Whether R, G and B are converted to BT.2020 primaries first.
  bool in_bt2020 = false;
  /// Some curves are scaled to the reference display. They throw an Error if it has no range.
  EncodingCurve (*curve_for)(const Display& reference) = nullptr;
};

/// The default comes first.
std::span<const Encoding> all_encodings();

}  // namespace tmopt
