#pragma once

#include <string>
#include <vector>

#include "tmopt/imaging/support/json.hpp"

namespace tmopt {

/// The tables of metrics and of operators, as arrays.
Json metrics_json();
Json operators_json();

/// By name, what is needed to read and to quote each criterion's scores.
Json criteria_json(const std::vector<std::string>& criteria);

}  // namespace tmopt
