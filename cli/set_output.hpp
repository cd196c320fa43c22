#pragma once

#include <string>

#include "tmopt/cli/console.hpp"
#include "tmopt/studies/plans/plan.hpp"

namespace tmopt::cli {

/// Prints the set's manifest, or a summary that ends with the report's path. Returns the exit status.
int make_and_print_set(const Plan& plan, const std::string& folder, bool overwrite, Console& console);

}  // namespace tmopt::cli
