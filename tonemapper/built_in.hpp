#pragma once

#include "tmopt/tonemapper/operator.hpp"

namespace tmopt {

OperatorInfo generic_operator();
OperatorInfo histogram_operator();
OperatorInfo bilateral_operator();
OperatorInfo photographic_operator();
OperatorInfo icam_operator();
OperatorInfo logarithmic_operator();
OperatorInfo eye_adaptation_operator();
OperatorInfo min_mse_operator();

/// OperatorInfo::prepare for a class that is constructed from the scene and the display.
template <class Kind>
std::unique_ptr<Operator> prepare_as(const Scene& scene, const Display& display) {
  return std::make_unique<Kind>(scene, display);
}

}  // namespace tmopt
