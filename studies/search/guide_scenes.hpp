#pragma once

#include "tmopt/metrics/metric.hpp"

namespace tmopt {

/// Whether the scene is large enough to be worth a guide, and wide and high enough to have one.
bool can_have_guide(const Scene& scene);

/// Requires can_have_guide, and a kind other than none and whole.
Reference guide_reference(Reference reference, Guide kind);

}  // namespace tmopt
