#pragma once

#include "tmopt/tonemapper/operator.hpp"

namespace tmopt {

/// As register_operator, but it may replace one that was added earlier, as interactive sessions need.
/// Requires that no work with that name is under way.
void redefine_operator(OperatorInfo info);

}  // namespace tmopt
