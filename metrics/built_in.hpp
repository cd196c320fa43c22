#pragma once

#include "tmopt/metrics/metric.hpp"

namespace tmopt {

// colorvideovdp/

// hdrvdp/

// specialised/

// general/

// colour/

}  // namespace tmopt
