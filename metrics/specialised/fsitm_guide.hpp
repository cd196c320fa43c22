#pragma once

#include <memory>

#include "tmopt/metrics/metric.hpp"

namespace tmopt {

/// What stands in for FSITM on a scene's densely sampled guide.
std::unique_ptr<Metric> prepare_fsitm_guide(const Scene& guide);

}  // namespace tmopt
