#pragma once

#include <string>

#include "tmopt/cli/command.hpp"
#include "tmopt/imaging/support/json.hpp"

namespace tmopt::cli {

/// --column and --first-wins, of the commands that read votes.
Option column_option();
Option first_wins_option();

/// A number with so many decimals, and its interval if that is not null: "0.52 [0.31, 0.70]".
std::string estimate_text(const Json& value, const Json& interval, int decimals);

}  // namespace tmopt::cli
