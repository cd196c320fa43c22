#pragma once

#include "tmopt/metrics/metric.hpp"

namespace tmopt {

/// The pixels per degree of a copy that is `factor` times as wide, and spans the same angle.
double reduced_ppd(double ppd, double factor);

/// Whether the scene is wide and high enough to have a guide.
bool can_have_guide(const Scene& scene);

/// Requires can_have_guide, and a kind other than none and whole.
Reference guide_reference(Reference reference, Guide kind);

}  // namespace tmopt
