#pragma once

#include "tmopt/optimizer/guided.hpp"

namespace tmopt {

/// Beyond a search's limits a quantity may fall by many times its range within them, and a surrogate would
/// ring all around that cliff. This draws such readings in, and keeps their order. `excesses` says how far
/// each point is beyond the limits. Those that keep them, and at least the nearest quarter of all, stay as
/// they are.
void soften_cliffs(const std::vector<Quantity>& quantities, const std::vector<double>& excesses,
                   std::vector<Readings>& readings);

}  // namespace tmopt
