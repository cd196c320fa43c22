#pragma once

#include "tmopt/metrics/clip_metric.hpp"
#include "tmopt/metrics/colorvideovdp/base_band.hpp"

namespace tmopt::colorvideovdp {

/// ColorVideoVDP for video.
std::shared_ptr<const TemporalForm> temporal_form(Adaptation adaptation, const Calibration& calibration);

}  // namespace tmopt::colorvideovdp
