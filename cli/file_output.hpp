// What the commands that write one file share.
#pragma once

#include "tmopt/cli/command.hpp"
#include "tmopt/engine/output/saving.hpp"

namespace tmopt::cli {

/// --quality and --gain-map.
std::vector<Option> jpeg_options();
OutputFile output_from(const Arguments& arguments);

void print_saved(const SavedFile& saved, Console& console);

}  // namespace tmopt::cli
