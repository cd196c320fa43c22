#pragma once

#include "tmopt/metrics/metric.hpp"

namespace tmopt {

/// As register_metric, but it may replace one that was added earlier, as interactive sessions need.
/// Requires that no work with that name is under way.
void redefine_metric(MetricInfo info);

}  // namespace tmopt
