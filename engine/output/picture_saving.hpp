#pragma once

#include "tmopt/engine/output/saving.hpp"

namespace tmopt {

/// Writes the recipe's picture or LUT, fills in the rest of `saved`, and returns the file's bytes.
std::string save_picture(SavedFile& saved, const OutputFile& output, const LoadedScene& loaded,
                         const Monitor& monitor);

}  // namespace tmopt
