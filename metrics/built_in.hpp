#pragma once

#include "tmopt/metrics/metric.hpp"

namespace tmopt {

// colorvideovdp/
MetricInfo cvvdp_metric();
MetricInfo cvvdp_tm_metric();

// hdrvdp/

// specialised/

// general/

// colour/

}  // namespace tmopt
