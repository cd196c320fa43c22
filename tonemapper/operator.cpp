#include "tmopt/tonemapper/operator.hpp"

#include <cmath>

namespace tmopt {

double Operator::value_along(const Parameter& parameter, Interval range, double position) const {
  if (parameter.logarithmic && position < 1) return range.low * std::pow(range.high / range.low, position);
  return std::lerp(range.low, range.high, position);
}

}  // namespace tmopt
