#pragma once

#include <vector>

#include "tmopt/cli/command.hpp"

namespace tmopt::cli {

// Images and stimulus sets

// Studies

/// The table of commands, in the order that help shows them.
std::vector<Command> all_commands();

/// The options that every command takes.
std::vector<Option> common_options();

}  // namespace tmopt::cli
