#pragma once

#include <optional>
#include <utility>
#include <vector>

#include "tmopt/cli/command.hpp"

namespace tmopt::cli {

/// The command that a command line asks for, with its arguments. Nothing if it asks for help or the version,
/// which is then printed. Throws a UsageError.
std::optional<std::pair<Command, Arguments>> parse_command_line(int argc, const char* const* argv,
                                                                const std::vector<Command>& commands,
                                                                const std::vector<Option>& common);

}  // namespace tmopt::cli
