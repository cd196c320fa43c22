// What the commands that write one file share.
#pragma once

#include "tmopt/cli/command.hpp"
#include "tmopt/engine/output/saving.hpp"

namespace tmopt::cli {

/// --quality, --gain-map and --video-codec.
std::vector<Option> file_options();
OutputFile output_from(const Arguments& arguments);

void print_saved(const SavedFile& saved, Console& console);

}  // namespace tmopt::cli
