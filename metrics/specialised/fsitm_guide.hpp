#pragma once

#include <memory>

#include "tmopt/metrics/metric.hpp"

namespace tmopt {

/// What stands in for FSITM on a scene's densely sampled guide.
std::unique_ptr<Metric> prepare_fsitm_guide(const Scene& guide);

/// False if sampling has changed many of the reference's signs, by dropping lamps of a pixel or by turning a
/// strong fine pattern into noise.
bool guide_keeps_coarse_signs(const Scene& whole, const Scene& guide);

}  // namespace tmopt
