#pragma once

#include <map>
#include <string>

#include "tmopt/tonemapper/operator.hpp"

namespace tmopt {

/// An operator with some parameters held and some freed. The others are as the operator's table says.
struct Tuning {
  std::string operator_name = "generic";
  std::map<std::string, double> set;
  std::map<std::string, Interval> range;
};

}  // namespace tmopt
