#pragma once

#include <memory>

#include "tmopt/metrics/metric.hpp"

namespace tmopt {

/// FSITM on one colour channel: 0 for red, 1 for green, 2 for blue. Its explanation has a map and no parts.
/// The channels of one size share their filters; each adds 2 bytes a pixel, and an evaluation takes 28.
std::unique_ptr<Metric> prepare_fsitm(const Reference& reference, int channel);

}  // namespace tmopt
