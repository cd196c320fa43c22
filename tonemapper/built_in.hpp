#pragma once

#include "tmopt/tonemapper/operator.hpp"

namespace tmopt {

OperatorInfo generic_operator();

}  // namespace tmopt
