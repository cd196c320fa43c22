#pragma once

#include "tmopt/metrics/metric.hpp"

namespace tmopt {

/// Throws an Error, which names no file, if the metric needs a larger picture.
void check_size(const MetricInfo& info, int width, int height);

}  // namespace tmopt
